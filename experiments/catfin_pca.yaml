# @package _global_
# Does the principal component of the three VaRs foretell CFNAI, also without hindsight?
defaults:
  - base/catfin_regression
  - override /estimator: pca
cases:
  controls: []
  alone: [test.controls=none, test.target_lags=0]
hydra:
  sweeper:
    params:
      measure.full_sample: true,false
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m,13m
study:
  question: Does the principal component of the three VaRs foretell CFNAI, also without hindsight?
  needs: >-
    monthly_returns and market; the macro column CFNAI; for the controls, daily_returns,
    market_caps, balance_sheets and the macro columns AAA, BAA, GS10 and TB3MS
  note: >-
    The draft's CATFIN is the first principal component over the whole sample, which looks ahead.
    The expanding one uses only the months up to each date. With lags and controls, the paper finds
    the first significant up to seven months ahead. For the paper's dates, add period=catfin_paper
    target.end=2009-12.
  tables:
    controls:
      title: The principal component, with lags and controls
      like: slope
      where: {case: controls}
      rows: horizon
      columns: measure.full_sample
      labels: {measure.full_sample: {true: full sample, false: expanding}}
    alone:
      title: The principal component alone
      like: slope
      where: {case: alone}
      rows: horizon
      columns: measure.full_sample
      labels: {measure.full_sample: {true: full sample, false: expanding}}
      published: published/catfin_pca_alone.csv
    loadings:
      title: Loadings on the standardised VaRs
      from: measure/parameters
      at: last
      where: {model: pca, measure.full_sample: true, name: [loading_gpd, loading_sged, loading_empirical]}
      rows: name
      values: value
      digits: 4
      labels: {value: loading, name: {loading_gpd: GPD, loading_sged: SGED, loading_empirical: empirical}}
      published: published/catfin_pca_loadings.csv
