extends: _common.yaml
name: ma23
title: MA(2) and MA(3) processes
scenarios:
  - name: ma
    cases:
      - {alpha: 0.0, beta: -0.3}
      - {alpha: -0.1, beta: -0.3}
      - {alpha: 0.0, beta: 0.3}
      - {alpha: 0.1, beta: 0.3}
    grid: {q: [2, 3]}
    process: {type: arma, ma: {1: $alpha, $q: $beta}}
tables:
  - &coverage
    name: table5
    caption: Coverage in percent, MA(2) and MA(3) processes, n = 50
    where: {n: 50}
    rows: [alpha, beta, q, method]
    panels: q
    columns: [level]
  - <<: *coverage
    name: table6
    caption: Coverage in percent, MA(2) and MA(3) processes, n = 200
    where: {n: 200}
  - <<: *coverage
    name: table7
    caption: Relative efficiency at nominal 95%, MA(2) and MA(3) processes
    value: efficiency
    where: {level: 0.95, method: [cv_c, am_pw, nw_pw]}
    repeat: [q]
    columns: [n]
