extends: _common.yaml
name: white_noise
title: White noise
scenarios:
  - name: white_noise
    process: {type: arma}
tables:
  - name: table2
    caption: Coverage in percent, white noise
    rows: [n, method]
    panels: n
    columns: [level]
