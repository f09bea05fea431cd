# @package _global_
# The directly extended ADMM. baseline.order=wen gives Wen, Goldfarb and Yin's order.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: none
  - override /baseline: direct
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: admm3d
