# @package _global_
# The regression of Allen, Bali and Tang (2012), equation 5, up to a year ahead.
defaults:
  - /experiment/base/catfin
  - override /test: regression
test:
  controls: catfin_paper
  hac_lags: nw
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m
