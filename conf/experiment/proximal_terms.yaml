# @package _global_
# Indefinite, semidefinite and positive definite linearising terms, at tau = 1 and 1.618, on five fused lassos.
defaults:
  - override /method: ieidp1
  - override /problem: fused_lasso
  - override /proximal: indefinite
  - override /penalty: fixed

max_iter: 100000
stopping: paper
threads: 1

hydra:
  sweeper:
    params:
      # P + share * Sigma is just semidefinite: 0.5 is the theorem's limit, and a negative share makes P larger.
      proximal.share: 0.5,0,-0.5
      tau: 1,1.618
      sigma: 1,10,100
      problem.seed: range(5)
