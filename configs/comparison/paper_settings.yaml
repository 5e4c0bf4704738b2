# The paper's 22 processes at its two sample sizes, with a seed of their own.
extends: _common.yaml
name: paper_settings
title: The paper's 44 settings
seed: 503
n: [50, 200]
scenarios:
  - name: ar1
    grid: {phi: [0.1, 0.3, 0.5, 0.7, 0.9, 0.95]}
    process: {type: arma, ar: [$phi]}
  - name: white noise
    process: {type: arma}
  - name: ma1
    grid: {psi: [-0.3, -0.5, -0.7]}
    process: {type: arma, ma: [$psi]}
  - name: ma
    cases:
      - {alpha: 0.0, beta: -0.3}
      - {alpha: -0.1, beta: -0.3}
      - {alpha: 0.0, beta: 0.3}
      - {alpha: 0.1, beta: 0.3}
    grid: {q: [2, 3]}
    process: {type: arma, ma: {1: $alpha, $q: $beta}}
  - name: ar2
    grid: {phi: [0.3, 0.5, 0.7, 0.9]}
    process: {type: arma, ar: [$phi / 2, $phi / 2]}
