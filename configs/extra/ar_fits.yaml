# Section 5.5 remarks, with no table, that REML does much better than Burg and Yule-Walker.
extends: ../paper/_common.yaml
name: ar_fits
title: CV_AR by how the autoregressions are fitted
methods:
  - method: cv_ar
    grid: {fit: [reml, burg, yule_walker, least_squares]}
efficiency: []
published: null
scenarios:
  - name: ar1
    grid: {phi1: [0.5, 0.9, 0.95]}
    process: {type: arma, ar: [$phi1]}
  - name: ar2
    grid: {phi: [0.5, 0.7, 0.9]}
    process: {type: arma, ar: [$phi / 2, $phi / 2]}
