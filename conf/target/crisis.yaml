# The crises of the crises table.
_target_: lab.evaluation.crisis.Crisis
column: CRISIS  # a label only: the series comes from the crises table
transform: level  # level, diff or log_diff
shock: none  # ar: the residual of an autoregression
end: null  # the last outcome used
interpolate: false  # spread a slower series over months, which looks ahead
vintage: latest  # or first: the release against which forecasts are scored
suggests:
  test: early_warning
  horizon: 3y
