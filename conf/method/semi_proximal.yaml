# @package _global_
# The semi-proximal two-block ADMM: exact subproblems, linearised where they have no closed form.
defaults:
  - override /regrouping: paper
  - override /criterion: exact
  - override /proximal: linearised
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: semi_proximal
