# Frozen with the results in out/: it uses every kind of key that format 1 knows.
name: frozen
title: Format 1
seed: 7
replications: 10
n: 40
levels: [0.9, 0.95]
null_mean: 0.5
power_shifts: [2]
efficiency: [cv_c(c=0.5), nw_fixed_b]
block_size: 4
labels: {phi: {text: φ, latex: '$\phi$'}, nw_fixed_b: Fixed-b}
published: {file: published.csv, replications: 100}
methods:
  - {method: cv_c, grid: {c: [0.5]}}
  - nw_fixed_b
  - {name: naive, function: "own.py:naive", inflate: 2}
scenarios:
  - name: arma
    cases: [{theta: -0.2}]
    grid: {phi: [0.2, 0.6]}
    process:
      type: arma
      ar: [$phi]
      ma: {2: $theta / 2}
      seasonal: {period: 4, ar: [0.3], ma: [0.1]}
      innovations: {type: student_t, df: 5}
      sd: 2
      mean: 1
  - name: sum
    process:
      type: sum
      components:
        - {type: arma, ar: [0.9], sd: 0.2, innovations: {type: skewed, skewness: 1}}
        - {type: arma, innovations: {type: garch, alpha: 0.1, beta: 0.8, df: 8}}
        - {type: arma}
  - name: own
    n: 30
    process: {type: function, function: "own.py:draw", arguments: {rate: 3}, mean: 3, long_run_variance: 3}
tables:
  - {name: frozen, rows: [scenario, method], columns: [level], panels: method, repeat: []}
  - {name: shares, value: share, where: {estimator: cv_c}, rows: [scenario], columns: [family]}
