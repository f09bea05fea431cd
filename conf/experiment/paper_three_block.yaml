# @package _global_
# The paper's first comparison, up to order 300: IEIDP-ADMM1 and 2 against ADMM3d, without inequalities.
suite:
  - {name: biq, max_order: 300}
  - {name: theta_plus, max_order: 300}
  - {name: rcp, max_order: 300}
  - {name: fap, max_order: 300}
  - {name: qap, max_order: 144}
stopping: paper
threads: 1
certify: false
rounding: false

hydra:
  sweeper:
    params:
      method: ieidp1,ieidp2,admm3d
