# @package _global_
# The fastest combination that we know: two blocks, accelerated, with a tracked projection.
defaults:
  - override /regrouping: fused
  - override /criterion: c2_floor
  - override /proximal: paper
  - override /baseline: none
  - override /penalty: adaptive
  - override /accelerator: anderson
  - override /projection: tracked

method: auto
