# @package _global_
# The classical two-block ADMM: exact subproblems, no proximal term, tau = 1.
defaults:
  - override /regrouping: paper
  - override /criterion: exact
  - override /proximal: none
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: classical
tau: 1.0
