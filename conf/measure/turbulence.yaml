# How unusual the period's returns are, by their Mahalanobis distance from the past.
_target_: lab.measures.comovement.Turbulence
shrink: gradually  # as the firms become too many for the window; or always, or last_resort
months: 24  # window in calendar months, the scored period included
min_coverage: 0.9  # share of the window's days on which a firm needs data
frequency: month  # month, week or day
max_stale_days: 20  # a firm with no data for longer is left out
