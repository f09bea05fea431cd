# @package _global_
# The directly extended ADMM on four blocks, with y_I linearised.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: linearised
  - override /baseline: direct
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: padmm4d
