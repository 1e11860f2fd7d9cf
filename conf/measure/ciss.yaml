# The ECB's composite indicator of systemic stress: high when many measures are high together.
_target_: lab.measures.ciss.Ciss
measures: [ted, default_spread, vix, volatility]  # what to combine, written like test.rivals
measures_optional: true  # go on without a measure that the data cannot feed
segments: {}  # measure: its segment; by default each is its own
weights: {}  # segment: its weight; 1 by default, and scaled to sum to 1
decay: 0.93  # of the moving correlations, each period
min_months: 36  # of values before a measure joins; at least ten periods
frequency: null  # month, quarter or year; null is the fastest measure's, up to month
aggregate: mean  # a faster series becomes a slower one by its mean or its last value
