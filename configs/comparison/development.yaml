# The settings on which cv_avg was developed, besides the paper's.
extends: _common.yaml
name: development
title: Benchmark, development settings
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
  - name: AR 0.8
    n: 30
    process: {type: arma, ar: [0.8]}
  - name: AR 0.98
    n: 500
    process: {type: arma, ar: [0.98]}
  - name: AR -0.8
    n: 100
    process: {type: arma, ar: [-0.8]}
  - name: AR 0.97
    n: 100
    process: {type: arma, ar: [0.97]}
  - name: AR 0.2
    n: 1000
    process: {type: arma, ar: [0.2]}
  - name: AR at lags 1, 2, 8
    n: 300
    process: {type: arma, ar: {1: 0.3, 2: 0.2, 8: 0.25}}
  - name: AR 1.2, -0.35
    n: 45
    process: {type: arma, ar: [1.2, -0.35]}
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
  - name: cycle of 12
    n: 150
    process: {type: arma, ar: [1.472, -0.7225]}
  - name: cycle of 40
    n: 400
    process: {type: arma, ar: [1.877, -0.9025]}
  - name: cycle of 5
    n: 60
    process: {type: arma, ar: [0.556, -0.81]}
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
  - name: quarterly AR 0.5
    n: 120
    process: {type: arma, seasonal: {period: 4, ar: [0.5]}}
  - name: monthly AR 0.6
    n: 240
    process: {type: arma, ar: [0.3], seasonal: {period: 12, ar: [0.6]}}
  - name: monthly MA -0.5
    n: 300
    process: {type: arma, ar: [0.5], seasonal: {period: 12, ma: [-0.5]}}
  - name: weekly MA 0.5
    n: 700
    process: {type: arma, ar: [0.4], seasonal: {period: 7, ma: [0.5]}}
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
  - name: ARMA 0.9, -0.7
    n: 100
    process: {type: arma, ar: [0.9], ma: [-0.7]}
  - name: ARMA 0.95, -0.85
    n: 500
    process: {type: arma, ar: [0.95], ma: [-0.85]}
  - name: ARMA 0.99, -0.95
    n: 2000
    process: {type: arma, ar: [0.99], ma: [-0.95]}
  - name: AR 0.9 under noise
    n: 150
    process: {type: sum, components: [{type: arma, ar: [0.9], sd: 0.3}, {type: arma}]}
  - name: AR 0.98 under AR 0.5
    n: 1000
    process: {type: sum, components: [{type: arma, ar: [0.98], sd: 0.15}, {type: arma, ar: [0.5]}]}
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
  - name: overlap of 6
    n: 60
    process: {type: arma, ma: [1, 1, 1, 1, 1]}
  - name: overlap of 24
    n: 500
    process: {type: arma, ma: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  - name: weak MA(20)
    n: 400
    process: {type: arma, ma: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1,
        0.1, 0.1, 0.1, 0.1, 0.1, 0.1]}
  - name: MA -0.85
    n: 300
    process: {type: arma, ma: [-0.85]}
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
  - name: t(3) AR 0.5
    n: 50
    process: {type: arma, ar: [0.5], innovations: {type: student_t, df: 3}}
  - name: t(5) MA 0.6
    n: 40
    process: {type: arma, ma: [0.6], innovations: {type: student_t, df: 5}}
  - name: skewed AR 0.5
    n: 40
    process: {type: arma, ar: [0.5], innovations: skewed}
  - name: t-GARCH AR 0.3
    n: 1000
    process: {type: arma, ar: [0.3], innovations: {type: garch, alpha: 0.08, beta: 0.9, df: 6}}
  - name: GARCH AR 0.9
    n: 500
    process: {type: arma, ar: [0.9], innovations: {type: garch, alpha: 0.15, beta: 0.8}}
