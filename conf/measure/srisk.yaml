# SRISK: the capital that firms would lack after a market crash (Brownlees and Engle 2017).
_target_: lab.measures.srisk.Srisk
statistic: srisk  # srisk, or lrmes, which needs no market caps or balance sheets
k: 0.08  # prudential capital ratio; a k column in the firms table overrules it
k_by_firm: {}  # firm: its own ratio, which overrules both
separate_accounts: 1.0  # share of insurers' separate accounts that counts as debt
new_equity: {}  # firm: an amount of money added to its market cap on every date
crash_threshold: -0.10  # a crash is a market return below this
crash_days: 22  # over this many trading days
level: 0.90  # coverage of the prediction interval
paths: 10000  # simulated crash paths for each value
sampler: importance  # importance draws bad days more often and reweights; rejection does not
max_gain: 1.0  # the most that a firm gains on one crash path (1 is +100%)
exact: false  # for static_normal: the exact expectation in place of the paper's approximation
frequency: month  # month, week or day: how often to refit and report
min_days: 252  # daily returns that a firm needs to enter
max_stale_days: 20  # calendar days for which a firm's last return and market cap still count
max_sheet_days: 400  # a balance sheet is used for this long after it became known
