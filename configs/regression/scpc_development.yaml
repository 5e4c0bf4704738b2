# SCPC is slow, so it gets the first replications only, with ewc_cal beside it on the same data.
extends: development.yaml
name: scpc_development
title: SCPC, development settings
replications: 400
levels: 0.95
block_size: 200
methods:
  - ewc_cal
  - {function: &scpc "../rivals.py:scpc_regression", name: scpc, grid: &avc {avc: [0.03, 0.1]}, estimands: x1}
