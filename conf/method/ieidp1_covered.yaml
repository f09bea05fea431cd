# @package _global_
# IEIDP-ADMM1 with a sigma that stops changing, so that the paper's theorem covers it.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: paper
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: ieidp1_covered
penalty: {until: 2000}
