# @package _global_
# Do bond spreads or the stock market warn of weak US growth? A small race on real data, offline.
defaults:
  - override /data: us_public
  - override /target: gdp
period:
  end: 2009-09
test:
  target_lags: 1
  benchmark: without_measure
cases:
  default spread: [measure=default_spread]
  market return: [measure=series, measure.column=MARKET_RETURN, measure.warns=low]
  market volatility: [measure=series, measure.column=MARKET_VOLATILITY]
  change in the bill rate: [measure=series, measure.column=TB3MS, measure.change=4]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test: oos_mean,oos_quantile
      horizon: 1q,2q,4q
study:
  question: Do bond spreads or the stock market warn of weak US growth?
  needs: nothing, since it runs on the real series of data=us_public
  note: >-
    Each measure forecasts the mean and the 20% quantile of quarterly GDP growth out of sample, and
    has to beat a forecast from the latest growth alone. The data run from 1959 to 2009, and GDP
    enters as it was revised by then.
  compare: true
  takes_entrants: true
