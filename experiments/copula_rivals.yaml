# @package _global_
# Through the crisis, do balance sheets forecast better than CATFIN, PQR and the stress index?
defaults:
  - base/copula
period:
  end: "2011-12-31"
target:
  end: "2011-12-31"
cases:
  PDA: [measure.statistic=pda, measure.contributions=false]
  PUA: [measure.statistic=pua, measure.contributions=false]
  SRU05: [measure.statistic=sru05, measure.contributions=false]
  PQR: [measure=pqr]
  CATFIN: [measure=catfin, measure.skip_if_thin=true]
  daily CATFIN: [measure=catfin_daily]
  StLFSI: [measure=stlfsi]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      target: industrial_production,financial_services,cfnai,cfnai_pi,cfnai_euh,cfnai_ch,cfnai_soi
      horizon: 1q,2q,3q,4q,5q,6q
study:
  question: Through the crisis, do balance sheets forecast better than CATFIN, PQR and the stress index?
  needs: >-
    balance_sheets, and the macro columns INDPRO, RET_FINANCE, STLFSI, CFNAI and its four parts;
    returns and market for the rivals, with 100 firms or more for the monthly CATFIN
  note: >-
    The monthly return of financial firms, RET_FINANCE, stands in for the paper's Datastream
    index of financial services. PQR is refitted here on the measures that the data can
    feed, where the paper takes its authors' series. Each measure trains from its own first value:
    set period.start to a date that all of them cover to give them one benchmark.
  tables:
    main:
      title: Out-of-sample quantile R², 2007 to 2011
      like: oos_r2
      where: {target: [industrial_production, financial_services, cfnai]}
      published: published/copula_rivals_main.csv
    parts:
      title: The same for the four parts of CFNAI
      like: oos_r2
      where: {target: [cfnai_pi, cfnai_euh, cfnai_ch, cfnai_soi]}
