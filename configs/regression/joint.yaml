# Joint tests that 2 to 4 slopes are zero: their size, and their power against one alternative.
# These settings are run only for the report.
extends: _common.yaml
name: joint
title: Joint tests
seed: 603
levels: 0.95
power_shifts: []
methods: [ewc_cal, nw, ewc, nw_fixed_b, am_pw, nw_pw, varhac, cv_c, cv_ar, cv_pz, cv_avg]
scenarios:
  - name: x 0.3, u 0.3
    n: 100
    grid: {slope: [0, 0.2]}
    null_at: {slope: 0}
    process:
      type: regression
      k: 3
      regressors: {type: arma, ar: 0.3}
      errors: {type: arma, ar: 0.3}
      slopes: $slope
      judge: x1, x2, x3
  - name: x 0.8, u 0.7
    n: 150
    grid: {slope: [0, 0.2]}
    null_at: {slope: 0}
    process:
      type: regression
      k: 3
      regressors: {type: arma, ar: 0.8}
      errors: {type: arma, ar: 0.7}
      slopes: $slope
      judge: x1, x2
  - name: x 0.9, u 0.85
    n: 200
    grid: {slope: [0, 0.15]}
    null_at: {slope: 0}
    process:
      type: regression
      k: 4
      regressors: {type: arma, ar: 0.9}
      errors: {type: arma, ar: 0.85}
      slopes: $slope
      judge: x1, x2, x3, x4
  - name: x 0.7, u 0.6 times |x|
    n: 120
    grid: {slope: [0, 0.3]}
    null_at: {slope: 0}
    process:
      type: regression
      k: 3
      regressors: {type: arma, ar: 0.7}
      errors: {type: arma, ar: 0.6}
      scale: abs_x1
      slopes: $slope
      judge: x1, x2, x3
  - name: trend and last third, u 0.7
    n: 120
    grid: {slope: [0, 1]}
    null_at: {slope: 0}
    process:
      type: regression
      regressors: [{type: trend}, {type: break, last: 0.333}]
      errors: {type: arma, ar: 0.7}
      slopes: $slope
      judge: x1, x2
  - name: x 0.85, overlap of 6
    n: 180
    grid: {slope: [0, 0.45]}
    null_at: {slope: 0}
    process:
      type: regression
      k: 2
      regressors: {type: arma, ar: 0.85}
      errors: {type: arma, ma: [1, 1, 1, 1, 1]}
      slopes: $slope
      judge: x1, x2
tables:
  - name: joint
    caption: "Joint tests: how often a 5% test rejects, in percent"
    value: rejection
    rows: [scenario, estimand, method]
