# The 23 settings on which ewc_cal was developed.
extends: _common.yaml
name: development
title: Regression, development settings
seed: 601
scenarios:
  # k regressors and the error, all AR(1) with one coefficient
  - name: AR
    n: 200
    cases: [{rho: 0.55, k: 1}, {rho: 0.84, k: 1}]
    process: &alike {type: regression, k: $k, regressors: &ar {type: arma, ar: $rho}, errors: *ar}
  - name: short AR
    n: 50
    cases: [{rho: 0.7, k: 1}, {rho: 0.9, k: 1}]
    process: *alike
  - name: AR
    n: 128
    grid: {rho: [0, 0.7, 0.9, 0.95], k: 4}
    process: *alike
  - name: AR times |x|
    n: 128
    cases: [{rho: 0, k: 1}, {rho: 0.7, k: 4}, {rho: 0.9, k: 4}]
    process: {<<: *alike, scale: abs_x1}
  # Trends, breaks and dummies
  - name: trend, u 0.5
    n: 50
    process: {type: regression, regressors: {type: trend}, errors: {type: arma, ar: 0.5}}
  - name: trend, u 0.9
    n: 100
    process: {type: regression, regressors: {type: trend}, errors: {type: arma, ar: 0.9}}
  - name: trend, u ARMA 0.9, -0.5
    n: 300
    process: {type: regression, regressors: {type: trend}, errors: {type: arma, ar: 0.9, ma: -0.5}}
  - name: last half, u 0.7
    n: 100
    process: {type: regression, regressors: {type: break, last: 0.5}, errors: {type: arma, ar: 0.7}}
  - name: last tenth, u 0.5
    n: 120
    process: {type: regression, regressors: {type: break, last: 0.1}, errors: {type: arma, ar: 0.5}}
  - name: dummy of probability 0.03, u 0.5
    n: 150
    process:
      type: regression
      regressors: {type: dummy, probability: 0.03, at: [0.25, 0.5, 0.75]}
      errors: {type: arma, ar: 0.5}
  # Overlapping sums, and regressors that are not strictly exogenous
  - name: x 0.95, overlap of 12
    n: 240
    process:
      type: regression
      regressors: {type: arma, ar: 0.95}
      errors: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  - name: x 0.8, overlap of 4
    n: 100
    process: {type: regression, regressors: {type: arma, ar: 0.8}, errors: {type: arma, ma: [1, 1, 1]}}
  - name: returns on x 0.95
    n: 240
    grid: {horizon: [1, 12]}
    process: {type: predictive, ar: 0.95, correlation: -0.8, horizon: $horizon}
  - name: projection of 0.9, 8 ahead
    n: 160
    process: {type: local_projection, ar: 0.9, horizon: 8}
  - name: AR 0.8 on its own lag
    n: 100
    process: {type: own_lag, ar: 0.8}
