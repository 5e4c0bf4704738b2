# SCPC is slow, so it gets the first replications only, with ewc_cal beside it on the same data.
extends: held_back.yaml
name: scpc_held_back
title: SCPC, held-back settings
replications: 500
levels: 0.95
block_size: 250
methods:
  - ewc_cal
  - {function: "../rivals.py:scpc_regression", name: scpc, estimands: x1}
  - {function: "../rivals.py:scpc_regression", name: scpc of the intercept, estimands: const, column: 0}
