# @package _global_
# Optuna looks for the tau and the fixed sigma that need the fewest steps. Needs the extra `optuna`.
defaults:
  - override /method: ieidp1
  - override /problem: theta_plus
  - override /penalty: fixed
  - override /hydra/sweeper: optuna

max_iter: 3000

hydra:
  sweeper:
    sampler:
      seed: 0
    n_trials: 20
    n_jobs: 1
    params:
      tau: interval(1, 1.618)
      sigma: tag(log, interval(0.01, 10))
