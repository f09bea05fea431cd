# @package _global_
# A grid over tau and a fixed sigma on the built-in theta+ instance, which the report draws as a heat map.
defaults:
  - override /method: ieidp1
  - override /problem: theta_plus
  - override /penalty: fixed

hydra:
  sweeper:
    params:
      tau: 1,1.3,1.618
      sigma: 0.03,0.1,0.3,1
