# @package _global_
# The SCS solver, judged by the same residuals. Needs the extra `scs`.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: paper
  - override /baseline: scs
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: scs
