# @package _global_
# Ng, Wang and Yuan's second inexact ADMM: beta * I, tau = 1, relative errors.
defaults:
  - override /regrouping: paper
  - override /criterion: nwy
  - override /proximal: nwy
  - override /baseline: none
  - override /penalty: balance
  - override /accelerator: none
  - override /projection: full

method: nwy2
tau: 1.0
