# The printed CV_PZ rows cannot come from the stated truncation points. Do wider ones explain them?
extends: ../comparison/paper_settings.yaml
name: wide_parzen
title: CV_PZ with truncation points up to √n
seed: 2108 # the series of configs/paper
replications: 3000
methods:
  - {name: stated range, method: cv_pz}
  - {name: up to sqrt(n), method: cv_pz, max_truncation: sqrt}
power_shifts: []
