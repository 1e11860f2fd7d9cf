# @package _global_
# Which measure warns of low growth, and do banks' losses say more than those of other firms?
# The second question is that of Allen, Bali and Tang (2012).
test:
  cumulative: true
  target_lags: 1
  benchmark: without_measure
  burn_in: 240
  quantile: 0.05
cases:
  credit gap: [measure=credit_gap]
  credit growth: [measure=credit_growth]
  house prices: [measure=house_prices]
  bank equity: [measure=bank_equity]
  non-financial equity: [measure=series, measure.column=NONFIN_RET, measure.warns=low]
  stock market: [measure=series, measure.column=EQUITY_RET, measure.warns=low]
  short less long rate: [measure=series, measure.column=SHORT_RATE, measure.minus=LONG_RATE]
  bank capital: [measure=series, measure.column=BANK_CAPITAL, measure.warns=low]
  loans to deposits: [measure=series, measure.column=LOANS_DEPOSITS]
  non-core funding: [measure=series, measure.column=NONCORE]
  current account: [measure=series, measure.column=CURRENT_ACCOUNT, measure.warns=low]
  NFCI: [measure=nfci]
  CISS of booms:
    - measure=ciss
    - measure.measures=[credit_gap,credit_growth,house_prices]
  combined model:
    - measure=combined
    - measure.measures=[nfci,term_spread,credit_growth]
    - test=growth_at_risk
    - horizon=1y
  CATFIN: [measure=catfin, measure.skip_if_thin=true]
  daily CATFIN: [measure=catfin_daily]
  SRISK: [measure=srisk]
  MES: [measure=mes]
  delta CoVaR: [measure=delta_covar]
  volatility: [measure=volatility]
  leverage: [measure=leverage]
  banks, given other firms:
    - measure=bank_equity
    - test=regression,oos_mean,oos_quantile
    - test.rivals=[{measure:series,measure.column:NONFIN_RET,name:non-financial}]
  other firms, given banks:
    - measure=series
    - measure.column=NONFIN_RET
    - measure.warns=low
    - test=regression,oos_mean,oos_quantile
    - test.rivals=[bank_equity]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      target: gdp_growth,gdp
      test: oos_mean,oos_quantile
      horizon: 1y,3y
study:
  question: Which measure warns of low growth, and do banks' losses say more than those of other firms?
  needs: the macro column GDP_GROWTH or GDP, best for many regions; each measure enters if the data can feed it
  note: >-
    Each measure forecasts the mean and the 5% quantile of growth over the whole horizon, and must
    beat the same model with only the latest growth in it. The 5% quantile is the growth-at-risk.
    The combined model gives each country's latest one, with its fan chart. The forecasts' stars allow for the search over
    measures. On quarterly data, add horizon=1q,4q. If the data have both GDP and
    its growth, choose one with target=gdp.
  compare: true
  takes_entrants: true
  layouts:
    race: {rows: case, columns: [target, horizon], values: oos_r2, stars: oos_p_calibrated, digits: 3}
  tables:
    mean:
      like: race
      title: Share of the squared error of growth that is saved, out of sample
      where: {test: oos_mean}
    tail:
      like: race
      title: Share of the loss of growth's 5% quantile that is saved, out of sample
      where: {test: oos_quantile}
    banks:
      title: Later growth on the returns of banks and of other firms
      where: {test: regression}
      rows: case
      columns: [target, horizon]
      values: coef
      brackets: std_error
      stars: p_calibrated
      digits: 3
