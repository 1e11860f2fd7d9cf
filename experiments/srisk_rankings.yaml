# @package _global_
# Which firms would be shortest of capital, before and after the crisis?
defaults:
  - base/srisk
  - override /test: none
period:
  start: "2005-01-01"
study:
  question: Which firms would be shortest of capital, before and after the crisis?
  needs: daily_returns, market, market_caps and balance_sheets
  note: >-
    A share is of the sum of all shortfalls, so it is larger in a smaller panel. Fannie Mae and
    Freddie Mac leave the paper's panel in September 2008: end them there with sample.leave.
  tables:
    before:
      title: Shares of SRISK with 90% prediction intervals, 2005 to 2008
      at: [2005-03-31, 2006-03-31, 2007-03-31, 2008-03-31]
      <<: &layout
        from: measure/firms
        top: {n: 10, by: srisk}
        rows: [date, place]
        values: [firm, share, share_lower, share_upper]
        digits: 3
        labels: {share_lower: lower, share_upper: upper}
      published: published/srisk_rankings_before.csv
    after:
      title: The same, 2009 to 2012
      at: [2009-03-31, 2010-03-31, 2011-03-31, 2012-03-31]
      <<: *layout
      published: published/srisk_rankings_after.csv
  figures:
    aggregate:
      title: Aggregate SRISK of each group
      from: measure/groups
      x: date
      y: value
      lines: group
    concentration:
      title: Herfindahl index of the shares
      from: measure/series
      x: date
      y: herfindahl
