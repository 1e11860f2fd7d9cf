# @package _global_
# Does the tail of non-financial firms foretell CFNAI once CATFIN is known?
defaults:
  - base/catfin_regression
measure:
  skip_if_thin: true
cases:
  nonfinancial: ["test.rivals=[{sample:nonfinancial,name:rival}]"]
  consumer: ["test.rivals=[{sample:consumer,name:rival}]"]
  manufacturing: ["test.rivals=[{sample:manufacturing,name:rival}]"]
  hitech: ["test.rivals=[{sample:hitech,name:rival}]"]
  health: ["test.rivals=[{sample:health,name:rival}]"]
  other: ["test.rivals=[{sample:other,name:rival}]"]
  without CATFIN: [sample=nonfinancial]
hydra:
  sweeper:
    params:
      horizon: 1m,3m
study:
  question: Does the tail of non-financial firms foretell CFNAI once CATFIN is known?
  needs: >-
    monthly_returns, market, and firms with SIC codes or sectors; the macro column CFNAI; for the
    controls, daily_returns, market_caps, balance_sheets and the macro columns AAA, BAA, GS10 and
    TB3MS
  note: >-
    Each regression has twelve lags of the target and the paper's controls. The sectors are Kenneth
    French's five. For the paper's dates, add period=catfin_paper target.end=2009-12.
  tables:
    pairs:
      title: CATFIN beside each non-financial sector's tail
      like: terms
      where: {case: {not: without CATFIN}, term: [measure, rival]}
      rows: [horizon, case]
      columns: term
      labels: {case: sector, term: {measure: CATFIN, rival: CATnonFIN}}
      published: published/catfin_sectors_pairs.csv
    fit:
      title: Adjusted R² of each pair
      like: fit
      where: {case: {not: without CATFIN}}
      rows: case
      columns: horizon
      published: published/catfin_sectors_fit.csv
    alone:
      title: The non-financial tail without CATFIN
      note: It uses all the months that this tail covers, which may be more than CATFIN's.
      like: slope
      where: {case: without CATFIN}
      rows: horizon
