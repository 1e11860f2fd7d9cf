# @package _global_
# Does a region's own CATFIN foretell its GDP, in Europe and in Asia?
defaults:
  - base/catfin
  - override /test: regression
  - override /target: gdp_monthly
measure:
  max_return: 3
  trim: 0.001
test:
  errors: hodrick
cases:
  Europe: ["sample.region=[Europe]", target.column=GDP_EUROPE]
  Asia: ["sample.region=[Asia]", target.column=GDP_ASIA]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m
study:
  question: Does a region's own CATFIN foretell its GDP, in Europe and in Asia?
  needs: >-
    monthly_returns; firms with the regions Europe and Asia; the macro columns GDP_EUROPE and
    GDP_ASIA
  note: >-
    Each regression has twelve lags of GDP growth, no controls, and Hodrick errors. Monthly growth
    is interpolated from quarters, which looks ahead. As in the paper, returns above 300% and the
    outer 0.1% at each end of a month are dropped.
  tables:
    slopes:
      title: Regional CATFIN and regional GDP growth
      like: slope
      rows: horizon
      columns: case
      digits: {coef: 4}
      labels: {case: region}
      published: published/catfin_regions_slopes.csv
