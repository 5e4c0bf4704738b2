# Table 1 of Lazarus, Lewis, Stock and Watson (2018), "HAR Inference: Recommendations for Practice".
name: llsw
title: Lazarus, Lewis, Stock and Watson, table 1
seed: 600
replications: 10000
n: 200
methods:
  - {method: nw, lags: 5, name: "Newey-West, S = 5"}
  - {method: nw_fixed_b, bandwidth: 20, name: "Newey-West, S = 19, fixed-b"}
  - {method: ewc, df: 14, name: EWC}
scenarios:
  - name: AR
    grid: {rho: [0.3, 0.5, 0.7]}  # that of the product of the regressor and the error
    process: {type: regression, regressors: &ar {type: arma, ar: $rho ** 0.5}, errors: *ar}
# The printed rates are taken as exact, which makes the comparison stricter.
published: {file: llsw.csv, replications: 1000000000}
labels: {rho: {text: ρ, latex: $\rho$}}
tables:
  - name: llsw
    caption: How often a 5% test rejects the true slope, in percent
    value: rejection
    rows: method
    columns: rho
