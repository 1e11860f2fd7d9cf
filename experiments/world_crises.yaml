# @package _global_
# Which measure warns of banking crises, one to three years ahead?
defaults:
  - override /test: early_warning
  - override /target: crisis
test:
  burn_in: 240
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
  combined model: [measure=combined]
  CATFIN: [measure=catfin, measure.skip_if_thin=true]
  daily CATFIN: [measure=catfin_daily]
  SRISK: [measure=srisk]
  MES: [measure=mes]
  delta CoVaR: [measure=delta_covar]
  volatility: [measure=volatility]
  leverage: [measure=leverage]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      horizon: 1y,2y,3y
study:
  question: Which measure warns of banking crises, one to three years ahead?
  needs: the crises table, best for many regions; each measure enters if the data can feed it
  note: >-
    Each measure is scored on all the dates that it covers. The league tables score the real-time
    probabilities on common dates and regions, allow for the search, and give the stars.
    A region's first twenty years only train the logit.
  compare: true
  takes_entrants: true
  tables:
    auroc:
      title: AUROC of each measure
      rows: case
      columns: horizon
      values: [auroc, n_crises]
      digits: {auroc: 2}
    real_time:
      title: Probabilities and alarms in real time
      rows: case
      columns: horizon
      values: [oos_auroc, usefulness]
      stars: oos_p_calibrated
      digits: 2
