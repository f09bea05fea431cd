# @package _global_
# The paper's third comparison, on a sample: the slack form of IEIDP-ADMM1 against ADMM4d and PADMM4d.
suite:
  - {name: ebiq, max_order: 100, sample: 20}
  - {name: ebiq, min_order: 101, max_order: 151, sample: 10}
stopping: paper
threads: 1
certify: false
rounding: false

hydra:
  sweeper:
    params:
      method: ieidp1_slack,admm4d,padmm4d
