# Held back like held_back.yaml. They stand apart because SCPC is run on least squares alone.
extends: _common.yaml
name: other_models
title: Poisson and instrumental variables, held back
seed: 602
scenarios:
  - name: Poisson, x 0.8, u 0.8
    n: 200
    process:
      type: poisson
      regressors: {type: arma, ar: 0.8, sd: 0.6}
      errors: {type: arma, ar: 0.8, sd: 0.25}
      intercept: 1
      slopes: 0.4
  - name: IV, z 0.8, u 0.7
    n: 200
    process:
      type: instrumented
      instruments: {type: arma, ar: 0.8}
      errors: {type: arma, ar: 0.7}
      endogeneity: 0.5
