# @package _global_
# Does CATFIN's warning survive another estimator, sample, period, set of controls or horizon?
defaults:
  - base/catfin
  - override /test: regression
test:
  controls_optional: true
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      estimator: average,pca,gpd,sged,empirical
      sample: financial,small,nonfinancial
      period: full,catfin_paper,post_crisis
      test.controls: none,catfin_paper
      horizon: 1m,3m,6m,12m
study:
  question: Does CATFIN's warning survive another estimator, sample, period, set of controls or horizon?
  needs: >-
    monthly_returns and the macro column CFNAI; each sample and each control enters if the data can
    feed it
  note: >-
    Every regression has twelve lags of CFNAI, and the specification curve shows them all.
    Non-financial firms are a placebo, for which the paper expects nothing, and the curve's shares
    count them too. Big firms are too few for the GPD, and have their own study, catfin_size. A
    run's message names the controls that it went without.
  tables:
    evidence:
      title: Calibrated p-values by sample, period and controls
      note: >-
        Quantiles over estimators and horizons. The tests are two-sided.
      rows: [sample, period]
      columns: test.controls
      values: p_calibrated
      summary: [q10, median, q90]
      digits: 3
    periods:
      title: t-statistics by sample, period and controls
      note: >-
        Quantiles over estimators and horizons. They give the sign, but overstate the evidence.
      rows: [sample, period]
      columns: test.controls
      values: t_stat
      summary: [q10, median, q90]
      digits: 2
    estimators:
      title: Median standardised slope by estimator and horizon
      note: >-
        Medians over periods and controls.
      rows: [sample, estimator]
      columns: horizon
      values: std_coef
      summary: median
      digits: 3
