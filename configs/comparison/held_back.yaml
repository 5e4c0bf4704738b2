# Settings that are run only for the report. Do not tune a method on them: use development.yaml,
# or write new ones.
extends: _common.yaml
name: held_back
title: Benchmark, held-back settings
seed: 505
scenarios:
  # Autoregressions
  - name: AR 0.7
    n: 35
    process: {type: arma, ar: [0.7]}
  - name: AR 0.985
    n: 800
    process: {type: arma, ar: [0.985]}
  - name: AR -0.7
    n: 70
    process: {type: arma, ar: [-0.7]}
  - name: AR 0.96
    n: 120
    process: {type: arma, ar: [0.96]}
  - name: AR 0.15
    n: 1500
    process: {type: arma, ar: [0.15]}
  - name: AR at lags 1, 3, 7
    n: 250
    process: {type: arma, ar: {1: 0.35, 3: 0.15, 7: 0.25}}
  - name: AR 1.1, -0.25
    n: 55
    process: {type: arma, ar: [1.1, -0.25]}
  # Cycles
  - name: cycle of 16
    n: 130
    process: {type: arma, ar: [1.626, -0.7744]}
  - name: cycle of 36
    n: 320
    process: {type: arma, ar: [1.832, -0.8649]}
  - name: cycle of 6
    n: 70
    process: {type: arma, ar: [0.85, -0.7225]}
  # Seasonal lags
  - name: quarterly AR 0.6
    n: 100
    process: {type: arma, ar: [0.2], seasonal: {period: 4, ar: [0.6]}}
  - name: monthly AR 0.7
    n: 360
    process: {type: arma, ar: [0.2], seasonal: {period: 12, ar: [0.7]}}
  - name: monthly MA -0.4
    n: 200
    process: {type: arma, ar: [0.6], seasonal: {period: 12, ma: [-0.4]}}
  - name: weekly MA 0.6
    n: 500
    process: {type: arma, ar: [0.3], seasonal: {period: 7, ma: [0.6]}}
  # Near-cancelling roots, and slow signals under noise
  - name: ARMA 0.88, -0.65
    n: 80
    process: {type: arma, ar: [0.88], ma: [-0.65]}
  - name: ARMA 0.96, -0.86
    n: 400
    process: {type: arma, ar: [0.96], ma: [-0.86]}
  - name: ARMA 0.985, -0.93
    n: 1500
    process: {type: arma, ar: [0.985], ma: [-0.93]}
  - name: AR 0.93 under noise
    n: 220
    process: {type: sum, components: [{type: arma, ar: [0.93], sd: 0.22}, {type: arma}]}
  - name: AR 0.97 under AR 0.4
    n: 700
    process: {type: sum, components: [{type: arma, ar: [0.97], sd: 0.17}, {type: arma, ar: [0.4]}]}
  # Long moving averages, and troughs
  - name: overlap of 8
    n: 90
    process: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1]}
  - name: overlap of 18
    n: 400
    process: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  - name: weak MA(15)
    n: 300
    process: {type: arma, ma: [0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12,
        0.12, 0.12, 0.12]}
  - name: MA -0.8
    n: 220
    process: {type: arma, ma: [-0.8]}
  # Heavy tails, skewness and GARCH
  - name: t(3) AR 0.6
    n: 70
    process: {type: arma, ar: [0.6], innovations: {type: student_t, df: 3}}
  - name: t(4) MA 0.5
    n: 36
    process: {type: arma, ma: [0.5], innovations: {type: student_t, df: 4}}
  - name: skewed AR 0.4
    n: 50
    process: {type: arma, ar: [0.4], innovations: skewed}
  - name: t-GARCH AR 0.2
    n: 750
    process: {type: arma, ar: [0.2], innovations: {type: garch, alpha: 0.1, beta: 0.87, df: 7}}
  - name: GARCH AR 0.85
    n: 350
    process: {type: arma, ar: [0.85], innovations: {type: garch, alpha: 0.12, beta: 0.84}}
