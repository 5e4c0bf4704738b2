# A method that draws random numbers, gives its own interval ends, and has two estimands.
name: bootstrap
title: The block bootstrap's percentile interval
seed: 1992
replications: 2000
n: 100
levels: [0.90, 0.95]
power_shifts: [3]
methods:
  - {name: bootstrap, function: "bootstrap.py:percentile", grid: {block: [5, 20]}}
  - cv_avg
scenarios:
  - name: ar1
    grid: {phi: [0.0, 0.5, 0.8, 0.9]}
    process: {type: arma, ar: [$phi], estimands: {mean: 0, median: 0}}
