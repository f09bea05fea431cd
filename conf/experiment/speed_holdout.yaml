# @package _global_
# The benchmark on a dozen other instances, drawn by a seed that was chosen after tuning.
suite:
  - {name: biq, min_order: 100, sample: 3}
  - {name: theta_plus, min_order: 100, sample: 3}
  - {name: rcp, min_order: 100, sample: 2}
  - {name: fap, min_order: 80, sample: 2}
  - {name: qap, sample: 1}
  - {name: ebiq, min_order: 100, sample: 1}
select: {max_order: 200, without: speed_panel, seed: 1221}
stopping: paper
threads: 1
time_limit: 300
rounding: false

hydra:
  sweeper:
    params:
      method: auto,scs
