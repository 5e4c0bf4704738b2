# No rule that selects among intervals with one centre can cover more often than the widest does.
extends: ../paper/_common.yaml
name: parzen_ceiling
title: The most that the stated Parzen candidates can cover
methods:
  - cv_pz
  - {name: widest, function: "widest_parzen.py:standard_error"}
efficiency: []
published: null
scenarios:
  - name: ar1
    grid: {phi1: [0.9, 0.95]}
    process: {type: arma, ar: [$phi1]}
