# What the comparison of cv_avg with its rivals shares.
replications: 10000
block_size: 10000
levels: [0.90, 0.95, 0.99]
methods:
  - method: [cv_avg, cv_c, cv_ar, cv_pz, am_pw, nw_pw, nw, ewc, nw_fixed_b, varhac, ewc_cal]
  - {method: ewc, grid: {df: [2, 3, 4, 6, 8]}}
  - {function: "../rivals.py:scpc_mean", name: scpc, grid: {avc: [0.01, 0.03, 0.1, 0.15]}}
power_shifts: [2, 3, 4]
