# @package _global_
# `auto` beside ADMM3d with full decompositions, at orders 501 and 1000.
stopping: paper
threads: 1
time_limit: 90
rounding: false

hydra:
  sweeper:
    params:
      instance: biq/bqp500-1,theta_plus/G43,rcp/abalone-large.5
      method: auto,admm3d
