# @package _global_
# Where does systemic risk stand now, and which readings have earned trust?
cases:
  SRISK: [measure=srisk]
  CATFIN: [measure=catfin, measure.skip_if_thin=true]
  daily CATFIN: [measure=catfin_daily]
  balance-sheet copula: [measure=balance_sheet, measure.contributions=false]
  default hazard: [measure=hazard]
  market VaR: [measure=var]
  MES: [measure=mes]
  beta: [measure=beta]
  CTR: [measure=ctr, measure.skip_if_thin=true]
  daily CTR: [measure=ctr, measure.returns=daily, measure.level=0.95, measure.statistic=hill]
  distance to default: [measure=distance_to_default]
  TES: [measure=tes]
  CoVaR: [measure=covar]
  delta CoVaR: [measure=delta_covar]
  absorption ratio: [measure=absorption_ratio]
  turbulence: [measure=turbulence]
  Granger connectedness: [measure=granger_connectedness]
  spillover index: [measure=spillover_index]
  volatility: [measure=volatility]
  leverage: [measure=leverage]
  book leverage: [measure=leverage, measure.basis=book]
  size concentration: [measure=size_concentration]
  PQR: [measure=pqr]
  PCQR: [measure=pcqr]
  CISS: [measure=ciss]
  bank equity: [measure=bank_equity]
  credit gap: [measure=credit_gap]
  credit growth: [measure=credit_growth]
  house prices: [measure=house_prices]
  non-financial equity: [measure=series, measure.column=NONFIN_RET, measure.warns=low]
  stock market: [measure=series, measure.column=EQUITY_RET, measure.warns=low]
  bank capital: [measure=series, measure.column=BANK_CAPITAL, measure.warns=low]
  loans to deposits: [measure=series, measure.column=LOANS_DEPOSITS]
  non-core funding: [measure=series, measure.column=NONCORE]
  current account: [measure=series, measure.column=CURRENT_ACCOUNT, measure.warns=low]
  CISS of booms:
    - measure=ciss
    - measure.measures=[credit_gap,credit_growth,house_prices]
  VIX: [measure=vix]
  StLFSI: [measure=stlfsi]
  KCFSI: [measure=kcfsi]
  NFCI: [measure=nfci]
  TED spread: [measure=ted]
  term spread: [measure=term_spread]
  default spread: [measure=default_spread]
  CDS: [measure=cds]
hydra:
  mode: MULTIRUN
study:
  question: Where does systemic risk stand now, and which readings have earned trust?
  needs: any table; each measure, track record and outlook enters if the data can feed it
  takes_entrants: true
  monitor:
    # Of several values, the first that the data can feed is used.
    record:
      - test=oos_quantile
      - horizon=1q,1y
      - target=cfnai,industrial_production,gdp,gdp_growth
      - test.target_lags=auto
      - test.benchmark=without_measure
      - test.burn_in=60
    # A boom reads as good news for next year's growth, so these are judged on crises.
    of_crises:
      [credit gap, credit growth, house prices, CISS of booms, bank capital, loans to deposits,
       non-core funding, current account]
    # Their verdicts have draws of their own, so the runs need few.
    crisis_record: [test=early_warning, target=crisis, "horizon=8q,2y", test.resamples=99]
    # The inputs are fixed here. Those for crises, measure=combined's own, are after Bluwstein and
    # others (2023), and those for growth after Adrian and others (2022).
    outlooks:
      one-year crisis:
        [measure=combined, test=early_warning, target=crisis, "horizon=4q,1y", test.resamples=99]
      two-year crisis:
        [measure=combined, test=early_warning, target=crisis, "horizon=8q,2y", test.resamples=99]
      three-year crisis:
        [measure=combined, test=early_warning, target=crisis, "horizon=12q,3y", test.resamples=99]
      growth:
        - measure=combined
        - test=growth_at_risk
        - horizon=4q,1y
        - target=gdp,gdp_growth
        - measure.measures=[nfci,term_spread,credit_growth],[default_spread],[volatility]
    what_ifs:
      - measure.crash_threshold
      - measure.crash_days
      - measure.k
      - measure.k_by_firm
      - measure.new_equity
