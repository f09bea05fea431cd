# @package _global_
# The interior-point solver SDPA, judged like any other. Needs the extra `sdpa`.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: paper
  - override /baseline: sdpa
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: sdpa
