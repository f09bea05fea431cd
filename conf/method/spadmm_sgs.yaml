# @package _global_
# Sun, Toh and Yang's convergent semi-proximal ADMM, by symmetric Gauss-Seidel sweeps.
defaults:
  - override /regrouping: slack
  - override /criterion: c1
  - override /proximal: none
  - override /baseline: sgs
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: spadmm_sgs
