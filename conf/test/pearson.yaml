# The measure's correlation with the target, or with its first rival, in the same period.
_target_: lab.evaluation.pearson.Pearson
rivals: []  # one measure, to take the target's place
resamples: 499  # the most draws for the calibrated p-value; 0 leaves it out
aggregate: mean  # a faster series becomes a slower one by its mean or its last value
hac_lags: nw  # Newey-West lags: a number, nw or nw_plus_h
