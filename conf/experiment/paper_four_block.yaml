# @package _global_
# The paper's second comparison, on a sample: IEIDP-ADMM1 and 2 against PADMM4d, on extended BIQ.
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
      method: ieidp1,ieidp2,padmm4d
