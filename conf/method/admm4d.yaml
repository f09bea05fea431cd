# @package _global_
# The directly extended ADMM on the four blocks of the slack form.
defaults:
  - override /regrouping: slack
  - override /criterion: c1
  - override /proximal: none
  - override /baseline: direct
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: admm4d
