# @package _global_
# Does CATFIN foretell CFNAI, given twelve controls, and how far ahead?
defaults:
  - base/catfin_regression
cases:
  controls: []
  controls, Hodrick errors: [test.errors=hodrick]
  lags only: [test.controls=none]
  alone: [test.controls=none, test.target_lags=0]
hydra:
  sweeper:
    params:
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m,13m
study:
  question: Does CATFIN foretell CFNAI, given twelve controls, and how far ahead?
  needs: >-
    monthly_returns and market; the macro column CFNAI; for the controls, daily_returns,
    market_caps, balance_sheets and the macro columns AAA, BAA, GS10 and TB3MS
  note: >-
    Equation 5. The paper draws its slopes and prints only their range: from one to six months
    ahead, −1.28 to −1.82, with t from −2.31 to −4.29 and adjusted R² from 0.32 to 0.60. It finds
    none significant beyond six months, or beyond thirteen without controls. Its Newey-West errors
    overstate significance at every horizon, so the stars follow the calibrated p-value, which is
    the same under Hodrick's errors. For the paper's dates, add period=catfin_paper
    target.end=2009-12.
  tables:
    slopes:
      title: CATFIN and later CFNAI
      like: slope
      rows: horizon
      columns: case
    coefficients:
      title: CATFIN and the controls
      like: terms
      note: >-
        The constant and the twelve lags of CFNAI are not shown.
      where:
        case: controls
        horizon: [1m, 3m, 6m, 9m, 12m]
        term: [measure, DEF, TERM, RREL, FIN_RET, FIN_VOL, FIN_SKEW, FIN_BETA, MKT_RET, MKT_VOL, CORR, SIZE, LEV]
      rows: term
      columns: horizon
      labels: {term: {measure: CATFIN}}
  figures:
    parts:
      title: CATFIN and its three parts
      from: measure/series
      x: date
      y: [value, gpd, sged, empirical]
      labels: {value: CATFIN, gpd: GPD, sged: SGED}
