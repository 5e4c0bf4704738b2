extends: _common.yaml
name: c_sweep
title: The band's exponent c
n: [50]
methods:
  - method: [cv_c, cv_ar, cv_pz]
    grid: {c: [0.2, 0.5, 0.8, 0.9]}
efficiency: []
scenarios:
  - name: AR(1) 0.9
    process: {type: arma, ar: [0.9]}
tables:
  - name: table9
    caption: Coverage in percent by the exponent c, AR(1) with coefficient 0.9, n = 50
    rows: [c, estimator]
    columns: [level]
