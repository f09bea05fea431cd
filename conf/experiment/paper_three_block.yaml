# @package _global_
# The paper's first comparison, capped by size: IEIDP-ADMM1 and 2 against ADMM3d, without inequalities.
suite:
  - {name: biq, max_order: 151, limit: 95}
  - {name: theta_plus, max_order: 256}
  - {name: rcp, max_order: 200}
  - {name: fap, max_order: 200}
  - {name: qap, max_order: 144, sample: 4}
stopping: paper
threads: 1
rounding: false

hydra:
  sweeper:
    params:
      method: ieidp1,ieidp2,admm3d
