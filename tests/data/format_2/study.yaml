# Frozen with the results in out/: it uses every kind of key that format 2 added.
name: frozen
title: Format 2
seed: 8
replications: 10
n: 40
levels: [0.8, 0.95]
power_shifts: [2]
block_size: 4
data: notes.txt
published: {file: published.csv, replications: 100}
methods:
  - {method: [cv_c, nw_fixed_b], estimands: mean}
  - {function: "own.py:jittered", estimands: mean}
  - {function: "own.py:regress", estimands: [slope, flat]}
scenarios:
  - name: long
    process: {type: arfima, d: 0.3, ar: [0.4], ma: [-0.2], sd: 2, mean: 1}
  - name: walk
    null_at: long
    process: {type: integrated, root: 0.99, increments: {type: arma, ma: [0.5]}}
  - name: own
    n: 30
    process: {type: function, function: "own.py:draw", arguments: {rate: 3}, mean: 3, variance: 3 / $n}
  - name: pairs
    grid: {b: [0, 0.3, 0.6, 0.9]}
    null_at: {b: 0}
    process:
      type: function
      function: "own.py:pairs"
      arguments: {slope: $b}
      estimands: {slope: {value: $b, variance: 1 / ($n - 2), null_value: 0}, flat: null}
tables:
  - {name: frozen, value: adjusted_rejection, rows: [estimand, scenario, method], columns: [level]}
  - {name: warned, value: warned_random, rows: [scenario, method], where: {level: 0.95, estimand: mean}}
