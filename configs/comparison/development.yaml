# The half of the benchmark on which cv_avg was developed. The 56 settings were written as 28
# pairs of a kind, and a coin toss sent one of each pair here and the other to held_back.yaml.
extends: _common.yaml
name: development
title: Benchmark, development half
seed: 501
scenarios:
  # Autoregressions
  - name: AR 0.6
    n: 30
    process: {type: arma, ar: [0.6]}
  - name: AR 0.99
    n: 2000
    process: {type: arma, ar: [0.99]}
  - name: AR -0.6
    n: 40
    process: {type: arma, ar: [-0.6]}
  - name: AR 0.92
    n: 75
    process: {type: arma, ar: [0.92]}
  - name: white noise
    n: 2000
    process: {type: arma}
  - name: AR at lags 1, 6
    n: 200
    process: {type: arma, ar: {1: 0.4, 6: 0.3}}
  - name: ARMA 0.8, 0.5
    n: 50
    process: {type: arma, ar: [0.8], ma: [0.5]}
  # Cycles
  - name: cycle of 20
    n: 100
    process: {type: arma, ar: [1.712, -0.81]}
  - name: cycle of 30
    n: 250
    process: {type: arma, ar: [1.761, -0.81]}
  - name: cycle of 4
    n: 80
    process: {type: arma, ar: [0.0, -0.64]}
  # Seasonal lags
  - name: quarterly AR 0.7
    n: 80
    process: {type: arma, seasonal: {period: 4, ar: [0.7]}}
  - name: monthly AR 0.8
    n: 600
    process: {type: arma, seasonal: {period: 12, ar: [0.8]}}
  - name: monthly MA 0.6
    n: 120
    process: {type: arma, seasonal: {period: 12, ma: [0.6]}}
  - name: weekly AR 0.5
    n: 350
    process: {type: arma, seasonal: {period: 7, ar: [0.5]}}
  # Near-cancelling roots, and slow signals under noise
  - name: ARMA 0.85, -0.6
    n: 60
    process: {type: arma, ar: [0.85], ma: [-0.6]}
  - name: ARMA 0.95, -0.8
    n: 200
    process: {type: arma, ar: [0.95], ma: [-0.8]}
  - name: ARMA 0.98, -0.9
    n: 1000
    process: {type: arma, ar: [0.98], ma: [-0.9]}
  - name: AR 0.97 under noise
    n: 800
    process: {type: sum, components: [{type: arma, ar: [0.97], sd: 0.1}, {type: arma}]}
  - name: AR 0.95 under AR 0.6
    n: 400
    process: {type: sum, components: [{type: arma, ar: [0.95], sd: 0.3}, {type: arma, ar: [0.6]}]}
  # Long moving averages, and troughs
  - name: overlap of 12
    n: 120
    process: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  - name: fading MA(19)
    n: 300
    process: {type: arma, ma: [0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4, 0.35,
        0.3, 0.25, 0.2, 0.15, 0.1, 0.05]}
  - name: weak MA(40)
    n: 1500
    process: {type: arma, ma: [0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05,
        0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05,
        0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05]}
  - name: ARMA 0.5, -0.8
    n: 150
    process: {type: arma, ar: [0.5], ma: [-0.8]}
  # Heavy tails, skewness and GARCH
  - name: t(4) AR 0.8
    n: 200
    process: {type: arma, ar: [0.8], innovations: {type: student_t, df: 4}}
  - name: t(3) noise
    n: 30
    process: {type: arma, innovations: {type: student_t, df: 3}}
  - name: skewed ARMA 0.7, 0.3
    n: 100
    process: {type: arma, ar: [0.7], ma: [0.3], innovations: skewed}
  - name: GARCH noise
    n: 250
    process: {type: arma, innovations: {type: garch, alpha: 0.1, beta: 0.85}}
  - name: GARCH ARMA 0.9, -0.6
    n: 300
    process: {type: arma, ar: [0.9], ma: [-0.6], innovations: {type: garch, alpha: 0.1, beta: 0.85}}
