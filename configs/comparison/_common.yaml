# What the comparison of cv_avg with its rivals shares.
replications: 10000
levels: [0.90, 0.95, 0.99]
methods: [cv_avg, cv_c, cv_ar, cv_pz, am_pw, nw_pw, ewc, nw_fixed_b, varhac]
power_shifts: [2, 3, 4]
