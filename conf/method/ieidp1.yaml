# @package _global_
# The paper's IEIDP-ADMM1: alternating inner minimisation under the absolute criterion (C1).
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: paper
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: ieidp1
