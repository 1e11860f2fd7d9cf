# @package _global_
# Do balance sheets forecast the 20th percentile of macro shocks, one to six quarters ahead?
defaults:
  - base/copula
cases:
  PDA: [measure.statistic=pda, measure.contributions=false]
  PUA: [measure.statistic=pua, measure.contributions=false]
  SRD02: [measure.statistic=srd02, measure.contributions=false]
  SRD05: [measure.statistic=srd05, measure.contributions=false]
  SRD10: [measure.statistic=srd10, measure.contributions=false]
  SRD15: [measure.statistic=srd15, measure.contributions=false]
  SRU02: [measure.statistic=sru02, measure.contributions=false]
  SRU05: [measure.statistic=sru05, measure.contributions=false]
  SRU10: [measure.statistic=sru10, measure.contributions=false]
  SRU15: [measure.statistic=sru15, measure.contributions=false]
  StLFSI: [measure=stlfsi]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      target: industrial_production,financial_services,cfnai,cfnai_pi,cfnai_euh,cfnai_ch,cfnai_soi
      horizon: 1q,2q,3q,4q,5q,6q
study:
  question: Do balance sheets forecast the 20th percentile of macro shocks, one to six quarters ahead?
  needs: balance_sheets, and the macro columns INDPRO, RET_FINANCE, STLFSI, CFNAI and its four parts
  note: The monthly return of financial firms, RET_FINANCE, stands in for the paper's Datastream index of financial services.
  tables:
    main:
      title: Out-of-sample quantile R² of the paper's best three series and of the stress index
      like: oos_r2
      where:
        case: [PDA, PUA, SRU05, StLFSI]
        target: [industrial_production, financial_services, cfnai]
      published: published/copula_forecasts_main.csv
    all:
      title: Out-of-sample quantile R² of all ten series
      like: oos_r2
      where: {target: [industrial_production, financial_services, cfnai]}
    parts:
      title: Out-of-sample quantile R² for the four parts of CFNAI
      like: oos_r2
      where: {target: [cfnai_pi, cfnai_euh, cfnai_ch, cfnai_soi]}
