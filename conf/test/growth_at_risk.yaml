# Growth-at-risk: the distribution of growth over the horizon, out of sample.
_target_: lab.evaluation.growth_at_risk.GrowthAtRisk
quantile: 0.05  # the one that is the growth-at-risk, and is scored and raced
quantiles: [0.05, 0.25, 0.5, 0.75, 0.95]  # through which the skewed t is drawn
benchmark: without_measure  # the same model less the measure; or historical; or garch
bound: 0.5  # how far a regressor may go beyond its training range, in widths of that range; null is no bound
recalibrate: true  # move each quantile by its own earlier errors, so that it is breached as often as it says
scenario: {}  # input: its value, or a move such as +2sd; the latest forecast is also made under these
target_lags: auto  # how many values of the target, from the latest published back; auto is 3 months, or 1 longer period
target_pace: own  # those values are the target's own months or quarters; horizon counts the horizon's periods
measure_lags: 1  # how many values of the measure, from the origin back
transform: level  # of the measure and its rivals: level, diff or log_diff
controls: []  # macro columns or named controls; or catfin_paper, srisk_paper
controls_optional: false  # go on without a control that the data cannot give
rivals: []  # further measures in the same equation
aggregate: mean  # a faster series becomes a slower one by its mean or its last value
oos_start: null  # the first origin; by default the first after the burn-in
burn_in: 60  # months of training pairs before the first origin
window: null  # train on the last so many months of pairs; by default on all
training: auto  # on the period, or on all data before it too; auto takes all if the period is too short
cumulative: true  # the outcome is the sum over the horizon, not its last period
draws: 1000  # of the bootstrap and of the calibration test
block_length: null  # of the bootstrap; by default the cube root of the forecasts, or the horizon
full_sample: false  # fit the target's autoregression on all dates, which looks ahead
resamples: 499  # the most draws for a calibrated p-value; 0 leaves it out
suggests:
  target: gdp
