# @package _global_
# The paper's third algorithm: IEIDP-ADMM1 with a slack for y_I, and warm-started CG.
defaults:
  - override /regrouping: slack
  - override /criterion: c1
  - override /proximal: paper
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: ieidp1_slack
