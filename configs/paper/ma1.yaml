extends: _common.yaml
name: ma1
title: MA(1) processes
scenarios:
  - name: ma1
    grid: {psi1: [-0.3, -0.5, -0.7]}
    process: {type: arma, ma: [$psi1]}
tables:
  - name: table3
    caption: Coverage in percent, MA(1) processes
    rows: [psi1, method]
    columns: [n, level]
  - name: table4
    caption: Relative efficiency at nominal 95%, MA(1) processes
    value: efficiency
    where: {level: 0.95, method: [cv_c, am_pw, nw_pw]}
    rows: [psi1, method]
    columns: [n]
