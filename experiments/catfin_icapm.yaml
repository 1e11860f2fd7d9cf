# @package _global_
# Do portfolios that covary with CATFIN earn more?
defaults:
  - base/catfin
  - override /test: icapm
cases:
  VaR: [measure.statistic=var]
  ES: [measure.statistic=es]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test.sample: financial,nonfinancial
study:
  question: Do portfolios that covary with CATFIN earn more?
  needs: >-
    monthly_returns, market_caps and market; non-financial firms for one case
  note: >-
    The conditional ICAPM on ten value-weighted size portfolios and the market. A prices covariance
    with the market, and B covariance with CATFIN. The covariance models are fitted on all dates,
    which looks ahead. Without market caps, name macro columns of portfolio returns in test.assets.
  tables:
    prices:
      title: The prices of market risk and of systemic risk
      note: >-
        The stars follow the score test of B, which stays valid when a few crisis months decide B.
        The t-statistic does not. Neither is calibrated.
      rows: [test.sample, case]
      values: [coef, score_p, market_coef, market_t_stat]
      stars: score_p
      brackets: t_stat
      digits: {score_p: 3, coef: 3, t_stat: 2, market_coef: 3, market_t_stat: 2}
      labels:
        test.sample: portfolios
        case: CATFIN
        coef: B
        score_p: score p
        market_coef: A
        market_t_stat: t of A
      published: published/catfin_icapm_prices.csv
