# Settings that are run only for the report. Do not tune a method on them: use development.yaml,
# or write new ones.
extends: _common.yaml
name: held_back
title: Regression, held-back settings
seed: 602
scenarios:
  # Autoregressive regressors and errors
  - name: x 0.6, u 0.8, k = 2
    n: 80
    process: {type: regression, k: 2, regressors: {type: arma, ar: 0.6}, errors: {type: arma, ar: 0.8}}
  - name: x 0.95, u 0.5
    n: 150
    process: {type: regression, regressors: {type: arma, ar: 0.95}, errors: {type: arma, ar: 0.5}}
  - name: x 0.3, u 0.95
    n: 100
    process: {type: regression, regressors: {type: arma, ar: 0.3}, errors: {type: arma, ar: 0.95}}
  - name: x 0.98, u 0.98
    n: 400
    process: {type: regression, regressors: {type: arma, ar: 0.98}, errors: {type: arma, ar: 0.98}}
  - name: x 0.9, u 0.9, k = 2
    n: 1000
    process: {type: regression, k: 2, regressors: {type: arma, ar: 0.9}, errors: {type: arma, ar: 0.9}}
  - name: x 0.8, u -0.6
    n: 100
    process: {type: regression, regressors: {type: arma, ar: 0.8}, errors: {type: arma, ar: -0.6}}
  # Other spectra
  - name: cycles
    n: 160
    process:
      type: regression
      regressors: {type: arma, ar: [1.5, -0.7]}
      errors: {type: arma, ar: [1.3, -0.4]}
  - name: x 0.7, u MA -0.6
    n: 200
    process: {type: regression, regressors: {type: arma, ar: 0.7}, errors: {type: arma, ma: -0.6}}
  - name: x 0.9, u ARMA 0.95, -0.7
    n: 250
    process: {type: regression, regressors: {type: arma, ar: 0.9}, errors: {type: arma, ar: 0.95, ma: -0.7}}
  - name: x 0.7, u quarterly 0.6
    n: 120
    process:
      type: regression
      regressors: {type: arma, ar: 0.7}
      errors: {type: arma, seasonal: {period: 4, ar: 0.6}}
  # Changing variance, heavy tails and skewness
  - name: x 0.8, u 0.6 times |x|, k = 2
    n: 240
    process:
      {type: regression, k: 2, regressors: {type: arma, ar: 0.8}, errors: {type: arma, ar: 0.6}, scale: abs_x1}
  - name: x 0.5, u white times |x|
    n: 60
    process: {type: regression, regressors: {type: arma, ar: 0.5}, errors: {type: arma}, scale: abs_x1}
  - name: x 0.8, u 0.5, tripled in the last third
    n: 180
    process:
      type: regression
      regressors: {type: arma, ar: 0.8}
      errors: {type: arma, ar: 0.5}
      scale: {factor: 3, last: 0.333}
  - name: x 0.9, u GARCH 0.5
    n: 300
    process:
      type: regression
      regressors: {type: arma, ar: 0.9}
      errors: {type: arma, ar: 0.5, innovations: {type: garch, alpha: 0.15, beta: 0.8}}
  - name: t(4) x 0.7, u 0.7
    n: 100
    process:
      type: regression
      regressors: &heavy {type: arma, ar: 0.7, innovations: {type: student_t, df: 4}}
      errors: *heavy
  - name: skewed x 0.6, u 0.6
    n: 90
    process: {type: regression, regressors: &skewed {type: arma, ar: 0.6, innovations: skewed}, errors: *skewed}
  # Trends, breaks and dummies
  - name: trend, u 0.8
    n: 80
    process: {type: regression, regressors: {type: trend}, errors: {type: arma, ar: 0.8}}
  - name: trend, u 0.97
    n: 500
    process: {type: regression, regressors: {type: trend}, errors: {type: arma, ar: 0.97}}
  - name: last three quarters, u 0.85
    n: 200
    process: {type: regression, regressors: {type: break, last: 0.75}, errors: {type: arma, ar: 0.85}}
  - name: last fifth beside x 0.7, u 0.3
    n: 60
    process:
      type: regression
      regressors: [{type: break, last: 0.2}, {type: arma, ar: 0.7}]
      errors: {type: arma, ar: 0.3}
  - name: dummy of probability 0.08, u 0.7
    n: 100
    process:
      {type: regression, regressors: {type: dummy, probability: 0.08, at: [0.3, 0.7]}, errors: {type: arma, ar: 0.7}}
  # Overlapping sums, and regressors that are not strictly exogenous
  - name: x 0.9, overlap of 24
    n: 360
    process:
      type: regression
      regressors: {type: arma, ar: 0.9}
      errors: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  - name: x 0.6, overlap of 6
    n: 150
    process: {type: regression, regressors: {type: arma, ar: 0.6}, errors: {type: arma, ma: [1, 1, 1, 1, 1]}}
  - name: returns 4 ahead on x 0.9
    n: 120
    process: {type: predictive, ar: 0.9, correlation: -0.6, horizon: 4}
  - name: projection of 0.8, 4 ahead
    n: 240
    process: {type: local_projection, ar: 0.8, horizon: 4}
  - name: AR 0.5 on its own lag
    n: 60
    process: {type: own_lag, ar: 0.5}
  # The intercept
  - name: intercept, x 0.7, u 0.7
    n: 120
    process:
      {type: regression, regressors: {type: arma, ar: 0.7}, errors: {type: arma, ar: 0.7}, judge: const}
  - name: intercept, x 0.9, u 0.5, k = 3
    n: 200
    process:
      {type: regression, k: 3, regressors: {type: arma, ar: 0.9}, errors: {type: arma, ar: 0.5}, judge: const}
