# The paper's MA(3) equation has alpha at lag 1. Its printed rows fit alpha at lag 2.
extends: ../paper/_common.yaml
name: shifted_ma3
title: MA(3) with alpha at lag 2
published: null
scenarios:
  - name: ma
    cases:
      - {alpha: -0.1, beta: -0.3, q: 3}
      - {alpha: 0.1, beta: 0.3, q: 3}
    process: {type: arma, ma: {2: $alpha, $q: $beta}}
