extends: _common.yaml
name: ar1
title: AR(1) processes
scenarios:
  - name: ar1
    grid: {phi1: [0.1, 0.3, 0.5, 0.7, 0.9, 0.95]}
    process: {type: arma, ar: [$phi1]}
tables:
  - name: table1
    caption: Coverage in percent, AR(1) processes
    rows: [phi1, method]
    columns: [n, level]
