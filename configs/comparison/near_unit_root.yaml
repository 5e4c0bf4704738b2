# Samples that hold less than one or two swings of the series. Used in development.
extends: _common.yaml
name: near_unit_root
title: A root of 0.99
seed: 506
n: [50, 200]
methods: [cv_avg, cv_c, ewc, nw_fixed_b, varhac]
scenarios:
  - name: AR 0.99
    process: {type: arma, ar: [0.99]}
