# Does the measure rank the firms that lose most in a crash, and does it add to beta?
_target_: lab.evaluation.crash_losses.CrashLosses
events: falls  # falls of the market over the horizon, or the rows of the crises table
threshold: -0.05  # a fall is a market return of this or less
column: null  # of the measure's firms table; null is the one that it declares
min_firms: 10  # an event with fewer is left out
rivals:  # the first is the one to beat, and the measure is asked what it adds to them all
  - {measure: beta, optional: true}
  - {measure: size_concentration, name: size, optional: true}
  - {measure: leverage, optional: true}
suggests:
  horizon: 1m
