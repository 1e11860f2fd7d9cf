# @package _global_
# How much do volatility and correlation dynamics differ between firms?
defaults:
  - base/srisk
  - override /test: none
measure:
  statistic: lrmes
period:
  start: "2012-01-01"
study:
  question: How much do volatility and correlation dynamics differ between firms?
  needs: daily_returns and market; the column group of firms
  note: >-
    Each model is fitted to all days up to the last month of the period. The paper's column of
    volatility levels is left out: it does not define it, and at the bound of persistence the
    long-run level does not exist.
  tables:
    quantiles:
      title: Quantiles across firms of the GJR-GARCH and DCC estimates
      from: measure/parameters
      join: measure/firms
      at: last
      where: {firm: {not: (market)}, name: [rho, alpha, gamma, beta], converged: true}
      rows: [group, statistic]
      columns: [model, name]
      values: value
      summary: [q10, q50, q90]
      digits: 2
      labels: {model: {gjr: GJR-GARCH, dcc: DCC}}
      published: published/srisk_parameters_quantiles.csv
