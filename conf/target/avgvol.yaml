# The mean of seven macro series' GARCH volatilities. It looks ahead.
_target_: lab.evaluation.uncertainty.Uncertainty
column: AVGVOL  # a label only: the series is computed
combine: average  # average or pca
transform: level  # level, diff or log_diff
shock: none  # ar: the residual of an autoregression
end: null  # the last outcome used
interpolate: false  # spread a slower series over months, which looks ahead
vintage: latest  # or first: the release against which forecasts are scored
exclude: auto  # dates left out: pandemic, ranges such as [[2020-03,2020-09]], or null; auto is pandemic, but not for market series, dummies or simulated data
allow_trend: false  # true tests a target that trends, whose results may be spurious
trouble: high  # which values are bad news, low or high; auto is low, but high for unemployment, stress, dummies and your own series' upper quantiles
