# @package _global_
# Does CATFIN foretell a fall in bank lending?
defaults:
  - base/catfin_regression
hydra:
  sweeper:
    params:
      target: total_loans,business_loans,real_estate_loans,consumer_loans,loans_and_investments
      horizon: 1m,2m,3m,4m,5m,6m,7m,8m,9m,10m,11m,12m
study:
  question: Does CATFIN foretell a fall in bank lending?
  needs: >-
    monthly_returns and market; the macro columns LOANS, BUSLOANS, REALLN, NONREVSL and LOANINV; for
    the controls, daily_returns, market_caps, balance_sheets and the macro columns AAA, BAA, GS10
    and TB3MS
  note: >-
    Each regression has twelve lags of the target and the paper's controls. The target is a month's
    growth. A kind of loan that the data lack is skipped. NONREVSL is nonrevolving consumer credit
    from all lenders, where the paper has banks' consumer loans. For the paper's dates, add
    period=catfin_paper target.end=2009-12.
  tables:
    slopes:
      title: CATFIN and the growth of lending
      like: slope
      rows: [target, horizon]
      digits: {coef: 4}
      labels:
        target:
          total_loans: all loans
          business_loans: business
          real_estate_loans: real estate
          consumer_loans: consumer
          loans_and_investments: bank credit
      published: published/catfin_lending_slopes.csv
