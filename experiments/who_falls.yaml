# @package _global_
# Which measure says best who will lose most in a crash?
defaults:
  - override /test: crash_losses
  - override /horizon: 1m
cases:
  beta: [measure=beta]
  MES: [measure=mes]
  LRMES: [measure=srisk, measure.statistic=lrmes]
  SRISK: [measure=srisk]
  CoVaR: [measure=covar]
  delta CoVaR: [measure=delta_covar]
  volatility: [measure=volatility]
  worst daily loss: [measure=catfin_daily]
  absorption ratio: [measure=absorption_ratio]
  turbulence: [measure=turbulence]
  Granger connectedness: [measure=granger_connectedness, measure.months=24]
  spillover index: [measure=spillover_index]
  distance to default: [measure=distance_to_default]
  TES: [measure=tes]
  balance-sheet copula: [measure=balance_sheet]
  leverage: [measure=leverage]
  size: [measure=size_concentration]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test.events: falls,crises
study:
  question: Does any measure rank the losers of a crash better than market beta does?
  needs: daily_returns and market; each measure enters if the data can feed it, and the crises if they have that table
  note: >-
    Firms are ranked by each measure just before an event, and by their loss in it. The events are
    the months in which the market fell by 5% or more, and then the rows of the crises table. SES
    is left out, since it needs a finished crisis to learn from.
  compare: true
  takes_entrants: true
  tables:
    ranks:
      title: Mean rank correlation with the firms' losses
      rows: case
      columns: test.events
      values: rank_corr
