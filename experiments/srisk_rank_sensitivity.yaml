# @package _global_
# Do the rankings survive another capital ratio, crash or estimator?
defaults:
  - base/srisk
  - override /test: rank_correlation
period:
  start: "2005-01-01"
test:
  rivals:
    - {name: "k = 10%", measure.k: 0.10}
    - {name: "C = -20%", measure.crash_threshold: -0.20}
    - {name: static normal, estimator: static_normal}
    - {name: dynamic copula, estimator: gumbel_copula}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test.column: share,srisk
study:
  question: Do the rankings survive another capital ratio, crash or estimator?
  needs: daily_returns, market, market_caps and balance_sheets
  note: >-
    The paper ranks shares of SRISK, in which all firms with a surplus tie at zero. Fannie Mae and
    Freddie Mac leave the paper's panel in September 2008: end them there with sample.leave.
  tables:
    shares:
      title: Spearman's correlation of the SRISK share with its variants
      where: {test.column: share}
      <<: &layout
        from: run/rank_correlations
        at: [2005-03-31, 2006-03-31, 2007-03-31, 2008-03-31, 2009-03-31, 2010-03-31, 2011-03-31, 2012-03-31]
        rows: date
        columns: against
        values: rho
        stars: p_value
        digits: 2
      published: published/srisk_rank_sensitivity_shares.csv
    signed:
      title: The same, with firms in surplus ranked too
      where: {test.column: srisk}
      <<: *layout
