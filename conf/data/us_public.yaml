# Real US bond yields, market returns, GDP and unemployment from 1959, as arch and statsmodels ship them.
defaults: [demo, _self_]
builtin: us_public
suggests:
  measure: default_spread
  target: gdp
  horizon: 1q
