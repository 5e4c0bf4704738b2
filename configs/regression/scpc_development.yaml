# SCPC is slow, so it gets the first replications only, with ewc_cal beside it on the same data.
extends: development.yaml
name: scpc_development
title: SCPC, development settings
replications: 500
levels: 0.95
block_size: 250
methods:
  - ewc_cal
  - {function: "../rivals.py:scpc_regression", name: scpc, estimands: x1}
