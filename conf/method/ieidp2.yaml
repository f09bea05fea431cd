# @package _global_
# The paper's IEIDP-ADMM2: the same under the relative criterion (C2), with the experiments' floor.
defaults:
  - override /regrouping: paper
  - override /criterion: c2_floor
  - override /proximal: paper
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: ieidp2
