# Two tests that need a long-run variance: do ours serve them better than Newey and West's?
name: unit_roots
title: The KPSS and Phillips-Perron tests
seed: 1988
replications: 2000
n: 200
methods:
  - function: "unit_roots.py:kpss"
    estimands: stationarity
    grid: &variances {lrv: [newey_west, cv_c, cv_avg]}
  - function: "unit_roots.py:phillips_perron"
    estimands: unit_root
    grid: *variances
scenarios:
  - name: stationary
    grid: {phi: [0.0, 0.5, 0.9]}
    null_at: stationary(phi=$phi)
    process: {type: arma, ar: [$phi], estimands: {stationarity: null}}
  - name: plus a random walk
    grid: {phi: [0.0, 0.5, 0.9]}
    null_at: stationary(phi=$phi)
    process:
      type: sum
      estimands: {stationarity: null}
      components:
        - {type: arma, ar: [$phi]}
        - {type: integrated, increments: {type: arma, sd: 0.5}}
  - name: integrated
    grid: {theta: [0.0, 0.5, -0.5, -0.8], root: [1.0, 0.9]}
    null_at: {root: 1}
    process:
      type: integrated
      root: $root
      increments: {type: arma, ma: [$theta]}
      estimands: {unit_root: null}
tables:
  - name: rejections
    caption: Rejections in percent, at a nominal size of 5%
    value: rejection
    rows: [estimand, scenario]
    columns: lrv
  - name: adjusted
    caption: Size-adjusted rejections in percent
    value: adjusted_rejection
    rows: [estimand, scenario]
    columns: lrv
