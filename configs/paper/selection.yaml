# The selection frequencies that section 5.1 quotes in its text.
extends: _common.yaml
name: selection
title: What cross-validation selects
n: [50]
methods: [cv_c, cv_ar]
efficiency: []
published: null
scenarios:
  - {name: AR(1) 0.9, process: {type: arma, ar: [0.9]}}
  - {name: "ARMA(0.9, -0.4)", process: {type: arma, ar: [0.9], ma: [-0.4]}}
  - {name: "ARMA(0.2, -0.2)", process: {type: arma, ar: [0.2], ma: [-0.2]}}
tables:
  - name: text_families
    caption: How often CV_C selects each class, in percent, n = 50
    value: share
    where: {method: cv_c}
    rows: [scenario]
    columns: [family]
  - name: text_orders
    caption: How often CV_AR selects each order, in percent, n = 50
    value: share
    where: {method: cv_ar}
    rows: [scenario]
    columns: [selected]
