# Does the measure warn of crises? AUROC, and probabilities and alarms in real time.
_target_: lab.evaluation.early_warning.EarlyWarning
min_lead: 1  # periods; dates closer to a crisis than this are left out
crisis_years: 4  # after its start, for which a crisis without an end is left out
min_crises: 5  # that an origin must have to learn from, or it gives no probability
scenario: {}  # input: its value, or a move such as +2sd; the latest forecast is also made under these
theta: 0.5  # the weight of a missed crisis; a false alarm gets the rest
constants: common  # one for all regions of a panel; or by_region
weigh: rows  # in the Brier skill each region's date counts once; with dates, each date does
measure_lags: 1  # how many values of the measure enter the logit, from the origin back
transform: level  # of the measure and its rivals: level, diff or log_diff
controls: []  # macro columns or named controls
controls_optional: false  # go on without a control that the data cannot give
rivals: []  # further measures; the p-values then ask what the measure adds to them
aggregate: mean  # a faster series becomes a slower one by its mean or its last value
oos_start: null  # the first origin; by default the first after the burn-in
burn_in: 120  # months of training dates before the first origin
window: null  # train on the last so many months of dates; by default on all
training: auto  # on the period, or on all data before it too; auto takes all if the period is too short
benchmark: historical  # or without_measure: the same logit less the measure
bound: 0.5  # how far a regressor may go beyond its training range, in widths of that range; null is no bound
hac_lags: nw_plus_h  # Newey-West lags of the conventional p-value: a number, nw or nw_plus_h
target_lags: 0  # must stay 0: the outcome has no lags
target_pace: own  # has no effect, for the same reason
cumulative: false  # must stay false: the outcome already covers the whole horizon
full_sample: false  # has no effect, since the outcome is never replaced by its shocks
resamples: 499  # the most draws for a calibrated p-value; 0 leaves it out
suggests:
  target: crisis
  horizon: 3y
