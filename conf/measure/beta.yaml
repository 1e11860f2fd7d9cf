# Market beta: the slope of a firm's daily excess return on the market's, averaged over firms.
_target_: lab.measures.mes.Beta
months: 12  # window, in calendar months
min_coverage: 0.75  # share of the window's days on which a firm needs data
frequency: month  # month, week or day
max_stale_days: 20  # a firm with no data for longer is left out
