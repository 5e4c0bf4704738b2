extends: _common.yaml
name: ar2
title: AR(2) processes
scenarios:
  - name: ar2
    grid: {phi: [0.3, 0.5, 0.7, 0.9]}
    process: {type: arma, ar: [$phi / 2, $phi / 2]}
tables:
  - name: table8
    caption: Coverage in percent, AR(2) processes
    rows: [phi, method]
    columns: [n, level]
