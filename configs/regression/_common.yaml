# What the comparison of ewc_cal with its rivals shares.
replications: 10000
levels: [0.90, 0.95, 0.99]
methods:
  - method: [ewc_cal, nw, ewc, nw_fixed_b, am_pw, nw_pw, varhac, cv_c, cv_ar, cv_pz, cv_avg]
  - {method: ewc, grid: {df: [2, 3, 4]}}
power_shifts: [2, 3]
