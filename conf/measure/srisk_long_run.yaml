# SRISK for a fall of 40% in six months, which is how it is usually quoted.
defaults: [srisk, _self_]
crash_threshold: -0.40  # a crash is a market return below this
crash_days: 126  # over this many trading days
