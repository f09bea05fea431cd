# @package _global_
# Proves the optima of small max-cut and BIQ instances, one thread each.
suite:
  - {name: maxcut, max_order: 80}
  - {name: maxcut, match: ["pm1s_100*", "w01_100*"]}
  - {name: biq, match: ["be100*", "be120*", "bqp100-*", "be150.3*", "bqp250*"]}
search: exact
threads: 1
time_limit: 90
