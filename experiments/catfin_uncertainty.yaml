# @package _global_
# Does CATFIN foretell uncertainty, in option prices and in the economy?
defaults:
  - base/catfin_regression
cases:
  alone: [test.controls=none, test.target_lags=0]
  controls: []
hydra:
  sweeper:
    params:
      target: vix,vxo,avgvol,pcavol
      horizon: 1m,2m,3m,4m,5m,6m
study:
  question: Does CATFIN foretell uncertainty, in option prices and in the economy?
  needs: >-
    monthly_returns and market; the macro columns VIX, VXO, DIVYIELD, INDPRO, CPIAUCSL and SP500;
    for the controls, daily_returns, market_caps, balance_sheets and the macro columns AAA, BAA,
    GS10 and TB3MS
  note: >-
    The paper finds a positive slope for all four from one to six months ahead, and leaves the
    figures to its online appendix. Its text names no lags or controls here, so both forms are
    shown. AVGVOL and PCAVOL combine seven GARCH volatilities fitted on all dates, which looks
    ahead. For the paper's dates, add period=catfin_paper target.end=2009-12.
  tables:
    alone:
      title: CATFIN and later uncertainty
      like: slope
      where: {case: alone}
      rows: horizon
      columns: target
      labels: {target: {vix: VIX, vxo: VXO, avgvol: AVGVOL, pcavol: PCAVOL}}
    controls:
      title: CATFIN and later uncertainty, with lags and controls
      like: slope
      where: {case: controls}
      rows: horizon
      columns: target
      labels: {target: {vix: VIX, vxo: VXO, avgvol: AVGVOL, pcavol: PCAVOL}}
