# Growth of industrial production.
column: INDPRO  # of the macro table
transform: log_diff  # level, diff or log_diff
shock: none  # ar: the residual of an autoregression
end: null  # the last outcome used
interpolate: false  # spread a slower series over months, which looks ahead
vintage: latest  # or first: the release against which forecasts are scored
exclude: auto  # dates left out: pandemic, ranges such as [[2020-03,2020-09]], or null; auto is pandemic, but not for market series, dummies or simulated data
allow_trend: false  # true tests a target that trends, whose results may be spurious
trouble: auto  # which values are bad news, low or high; auto is low, but high for unemployment, stress, dummies and your own series' upper quantiles
