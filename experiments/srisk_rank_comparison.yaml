# @package _global_
# Does SRISK rank firms differently from size, leverage and other risk measures?
defaults:
  - base/srisk
  - override /test: rank_correlation
period:
  start: "2005-01-01"
test:
  against: [assets, market_cap, liabilities, leverage, lrmes, volatility]
  rivals: [ses, tes]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test.column: share,srisk
study:
  question: Does SRISK rank firms differently from size, leverage and other risk measures?
  needs: daily_returns, market, market_caps and balance_sheets
  note: >-
    The paper ranks shares of SRISK, in which all firms with a surplus tie at zero. SES takes its
    coefficients from the crisis, so it looks ahead before 2009. Fannie Mae and Freddie Mac leave
    the paper's panel in September 2008: end them there with sample.leave.
  tables:
    shares:
      title: Spearman's correlation of the SRISK share with other rankings
      where: {test.column: share}
      <<: &layout
        from: run/rank_correlations
        at: [2005-03-31, 2006-03-31, 2007-03-31, 2008-03-31, 2009-03-31, 2010-03-31, 2011-03-31, 2012-03-31]
        rows: date
        columns: against
        values: rho
        stars: p_value
        digits: 2
        labels: {against: {market_cap: size, liabilities: debt, ses: SES, tes: ES, lrmes: LRMES}}
      published: published/srisk_rank_comparison_shares.csv
    signed:
      title: The same, with firms in surplus ranked too
      where: {test.column: srisk}
      <<: *layout
