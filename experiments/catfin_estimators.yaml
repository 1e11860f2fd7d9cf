# @package _global_
# Does each of the three VaR estimators foretell CFNAI on its own?
defaults:
  - base/catfin_regression
cases:
  controls: []
  alone: [test.controls=none, test.target_lags=0]
hydra:
  sweeper:
    params:
      estimator: gpd,sged,empirical
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m,13m
study:
  question: Does each of the three VaR estimators foretell CFNAI on its own?
  needs: >-
    monthly_returns and market; the macro column CFNAI; for the controls, daily_returns,
    market_caps, balance_sheets and the macro columns AAA, BAA, GS10 and TB3MS
  note: >-
    With lags and controls, the paper finds each significant up to four to six months ahead, and
    leaves the figures to its online appendix. Its draft prints them without lags or controls. For
    the paper's dates, add period=catfin_paper target.end=2009-12.
  tables:
    controls:
      title: Each estimator, with lags and controls
      like: slope
      where: {case: controls}
      rows: horizon
      columns: estimator
      labels: {estimator: {gpd: GPD, sged: SGED}}
    alone:
      title: Each estimator alone
      like: slope
      where: {case: alone}
      rows: [estimator, horizon]
      labels: {estimator: {gpd: GPD, sged: SGED}}
      published: published/catfin_estimators_alone.csv
    descriptive:
      title: The three 1% VaRs
      from: measure/series
      where: {estimator: sged}
      rows: variable
      values: [gpd, sged, empirical]
      summary: [mean, median, std]
      labels: {gpd: GPD, sged: SGED}
      digits: 4
      published: published/catfin_estimators_descriptive.csv
