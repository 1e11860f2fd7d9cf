# Growth of GDP, where the data give it as a decimal rate and not as a level.
column: GDP_GROWTH  # of the macro table
transform: level  # level, diff or log_diff
shock: none  # ar: the residual of an autoregression
end: null  # the last outcome used
interpolate: false  # spread a slower series over months, which looks ahead
vintage: latest  # or first: the release against which forecasts are scored
suggests:
  horizon: 1y
