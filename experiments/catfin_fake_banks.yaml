# @package _global_
# Do non-financial firms that match banks in size and beta foretell CFNAI too?
defaults:
  - base/catfin_regression
test:
  rivals: [{sample: fake_banks, name: rival}]
study:
  question: Do non-financial firms that match banks in size and beta foretell CFNAI too?
  needs: >-
    monthly_returns and market_caps of financial and non-financial firms, firms and market; the
    macro column CFNAI; for the controls, daily_returns, market_caps, balance_sheets and the macro
    columns AAA, BAA, GS10 and TB3MS
  note: >-
    Each regression has twelve lags of the target and the paper's controls. Firms are matched each
    month by propensity score, from what was known when the month began. A beta takes 24 months, so
    the sample starts that much later. For the paper's dates, add period=catfin_paper
    target.end=2009-12.
  tables:
    slopes:
      title: CATFIN of real and of fake banks
      like: terms
      where: {term: [measure, rival]}
      rows: horizon
      columns: term
      labels: {term: {measure: CATFIN, rival: fake banks}}
      published: published/catfin_fake_banks_slopes.csv
    fit:
      title: Adjusted R² with both
      like: fit
      rows: horizon
      published: published/catfin_fake_banks_fit.csv
