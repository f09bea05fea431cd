# @package _global_
# Ng, Wang and Yuan's first inexact ADMM: beta * I, tau = 1, absolute errors.
defaults:
  - override /regrouping: paper
  - override /criterion: c1
  - override /proximal: nwy
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: nwy1
tau: 1.0
