# One-day forecasts of each firm's CoVaR and MES, to be backtested.
_target_: lab.measures.systemic_var.SystemicVar
level: 0.95  # of the VaR beyond which a firm, or for MES the market, is in distress
covar_level: null  # of the CoVaR; null is measure.level
statistic: covar  # covar or mes: which one is the value
window: 1000  # trading days that a forecast learns from
min_days: 500  # the shortest window, at the start of a firm's data
refit: quarter  # month, quarter or year: how often the parameters are estimated
frequency: month  # day, week or month: the dates of the series; the forecasts are always daily
suggests:
  test: systemic_backtest
