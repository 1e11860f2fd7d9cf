# @package _global_
# Does a measure's warning survive the checks that a referee asks for?
defaults:
  - override /test: regression
test:
  target_lags: 2
  controls_optional: true
  benchmark: without_measure
  burn_in: 36
cases:
  baseline: []
  by month: ["horizon=1m,3m,12m"]
  until 2006: [period.end=2006]
  from 2007: [period.start=2007]
  outcomes to 2019: [target.end=2019]
  other targets: ["target=industrial_production,payroll,gdp"]
  with controls: ["test.controls=[TERM,MKT_RET]"]
  with rivals: ["test.rivals=[{measure:vix,optional:true},{measure:default_spread,optional:true}]"]
  in changes: [test.transform=diff]
  rolling window: [test=oos_mean, "test.window=60,120"]
  lower tail: [test=oos_quantile]
  unscreened data: [data.screen=none]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      test: regression,oos_mean
      horizon: 1q,2q,4q
study:
  question: Does the measure's warning survive the checks that a referee asks for?
  needs: >-
    any measure, named with measure=, and the macro column CFNAI or another target; each check runs
    if the data can feed it
  baseline: baseline
  note: >-
    Each case changes one thing from the baseline, which forecasts the target from the measure and
    the target's last two values. Out of sample, the measure has to beat the same forecast without
    it. The specification curve shows every regression, and tests them together.
  tables:
    in_sample:
      title: The measure's standardised coefficient in each check
      where: {test: regression}
      rows: [case, target]
      columns: horizon
      values: std_coef
      brackets: p_calibrated
      stars: p_calibrated
      digits: 3
    out_of_sample:
      title: Share of the benchmark's loss that the measure saves out of sample
      where: {test: {not: regression}}
      rows: [case, target, test.window]
      columns: horizon
      values: oos_r2
      stars: oos_p_calibrated
      digits: 3
