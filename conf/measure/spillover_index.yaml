# Diebold and Yilmaz's share of forecast-error variance that comes from other firms.
_target_: lab.measures.connectedness.SpilloverIndex
lags: 2  # order of the VAR
steps: 10  # days ahead of the forecast
shrink: gradually  # as the firms become too many for the window; or always, or last_resort
months: 24  # window, in calendar months
min_coverage: 0.9  # share of the window's days on which a firm needs data
frequency: month  # month, week or day
max_stale_days: 20  # a firm with no data for longer is left out
