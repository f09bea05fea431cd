# @package _global_
# The paper's second comparison, capped by size: IEIDP-ADMM1 and 2 against PADMM4d, on extended BIQ.
suite: {name: ebiq, limit: 30}
stopping: paper
threads: 1
rounding: false

hydra:
  sweeper:
    params:
      method: ieidp1,ieidp2,padmm4d
