# Your own forecasts of VaR, ES, CoVaR or MES: a run for each desk, model and level of the table.
_target_: lab.measures.forecasts.Forecasts
level: 0.99  # the VaR's confidence level; if the table states levels, each of them unless this is set
statistic: var  # var or es: which one is the value
desk: null  # one desk; null is each of them
model: null  # one model; null is each of them
es_level: null  # the level of the ES, if it is not the VaR's
covar_level: null  # the level of the CoVaR, if it is not the VaR's
overlap: 1  # rows that an outcome spans, of which one is backtested; a backtest's horizon sets it
suggests:
  test: var_backtest
  horizon: 1d
