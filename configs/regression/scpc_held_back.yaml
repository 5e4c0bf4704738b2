# SCPC is slow, so it gets the first replications only, with ewc_cal beside it on the same data.
extends: held_back.yaml
name: scpc_held_back
title: SCPC, held-back settings
replications: 400
levels: 0.95
block_size: 200
methods:
  - ewc_cal
  - {function: &scpc "../rivals.py:scpc_regression", name: scpc, grid: &avc {avc: [0.03, 0.1]}, estimands: x1}
  - {function: *scpc, name: scpc of const, grid: *avc, estimands: const, column: 0}
