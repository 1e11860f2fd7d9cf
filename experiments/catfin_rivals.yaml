# @package _global_
# Does CATFIN still foretell CFNAI beside CTR, MES, distance to default or a CDS index?
defaults:
  - base/catfin_regression
cases:
  CTR: ["test.rivals=[{measure:ctr,name:rival}]"]
  MES: ["test.rivals=[{measure:mes,name:rival}]"]
  DD: ["test.rivals=[{measure:distance_to_default,name:rival}]"]
  CDS: ["test.rivals=[{measure:cds,name:rival}]"]
  together: ["test.rivals=[ctr,mes,distance_to_default]"]
hydra:
  sweeper:
    params:
      horizon: 1m,2m,3m,4m,5m,6m
study:
  question: Does CATFIN still foretell CFNAI beside CTR, MES, distance to default or a CDS index?
  needs: >-
    monthly_returns and market; the macro column CFNAI; for the controls, daily_returns,
    market_caps, balance_sheets and the macro columns AAA, BAA, GS10 and TB3MS; the macro column CDS
    for one case
  note: >-
    Each regression has twelve lags of the target and the paper's controls. The rivals keep their
    own units, and the paper standardises its CDS index, so compare their t-statistics. A rival's
    own p-value is conventional: to calibrate it, run it as the measure, with CATFIN as its rival.
    The paper's CDS column covers 2004 to 2009. For the paper's dates, add period=catfin_paper
    target.end=2009-12.
  tables:
    pairs:
      title: CATFIN beside one rival at a time
      like: terms
      where: {case: [CTR, MES, DD, CDS], term: [measure, rival]}
      rows: [case, horizon]
      columns: term
      labels: {case: rival, term: {measure: CATFIN}}
      published: published/catfin_rivals_pairs.csv
    fit:
      title: Adjusted R² of each pair
      like: fit
      where: {case: [CTR, MES, DD, CDS]}
      rows: horizon
      columns: case
      published: published/catfin_rivals_fit.csv
    together:
      title: CATFIN beside three rivals at once
      like: terms
      where: {case: together, term: [measure, ctr, mes, distance_to_default]}
      rows: horizon
      columns: term
      labels: {term: {measure: CATFIN, ctr: CTR, mes: MES, distance_to_default: DD}}
