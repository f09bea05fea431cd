# @package _global_
# The paper's third comparison, capped by size: the slack form of IEIDP-ADMM1 against ADMM4d and PADMM4d.
suite: {name: ebiq, limit: 30}
stopping: paper
threads: 1
rounding: false

hydra:
  sweeper:
    params:
      method: ieidp1_slack,admm4d,padmm4d
