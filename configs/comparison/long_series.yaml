# Series of the length of a Markov chain or a simulation trace. Used in development.
extends: _common.yaml
name: long_series
title: Long series
seed: 504
replications: 1000
block_size: 100
n: 50000
methods: [cv_avg, cv_c, ewc, nw_fixed_b, varhac]
scenarios:
  - name: arma
    cases:
      - {ar: 0, ma: 0}
      - {ar: -0.5, ma: 0}
      - {ar: 0.5, ma: 0}
      - {ar: 0.99, ma: 0}
      - {ar: 0, ma: -0.9}
      - {ar: 0.995, ma: -0.98}
      - {ar: 0.999, ma: -0.99}
      - {ar: 0.999, ma: -0.95}
    process: {type: arma, ar: [$ar], ma: [$ma]}
