# @package _global_
# He, Tao and Yuan's ADMM with Gaussian back substitution.
defaults:
  - override /regrouping: slack
  - override /criterion: c1
  - override /proximal: none
  - override /baseline: back_substitution
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: admm_gbs
