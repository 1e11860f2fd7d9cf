"""The built-in names that a user's option or study may never take.

The list is closed. A built-in that is added later gives way to a user's own of the same name, so
that an upgrade breaks nobody's config folder.
"""

_NAMES = {
    "data": """demo sp500""",
    "measure": """absorption_ratio balance_sheet catfin catfin_daily cds covar ctr default_spread
        delta_covar distance_to_default forecasts granger_connectedness hazard kcfsi leverage mes
        nfci pcqr pqr sector_condition series ses size_concentration spillover_index srisk stlfsi
        ted term_spread tes turbulence var vix volatility""",
    "estimator": """average caviar constant covariates_only empirical filtered gaussian_copula
        gjr_dcc gjr_normal gjr_t gpd gumbel_copula historical pca self_exciting sged static_normal
        t_copula""",
    "sample": """all big consumer fake_banks financial health hitech manufacturing nonfinancial
        other small""",
    "period": """catfin_paper copula_paper crisis full hazard_paper post_crisis pre_crisis
        srisk_paper""",
    "test": """descriptive es_backtest granger hazard_fit hazard_goodness hazard_probit icapm joint
        none oos_mean oos_quantile pearson probit rank_correlation regression tobit var_backtest
        warning""",
    "target": """ads avgvol bank_securities business_loans cfnai cfnai_ch cfnai_euh cfnai_pi
        cfnai_soi consumer_loans financial_services gdp gdp_monthly industrial_production kcfsi
        loans_and_investments payroll pcavol real_estate_loans recession total_loans unemployment
        vix vxo""",
    "horizon": """10d 10m 11m 12m 13m 14m 15m 16m 17m 18m 1d 1m 1q 1y 2m 2q 3m 3q 4m 4q 5d 5m 5q 6m
        6q 7m 8m 9m""",
    "experiment": """catfin_condition catfin_daily catfin_estimators catfin_fake_banks catfin_icapm
        catfin_lending catfin_main catfin_pca catfin_regions catfin_rivals catfin_robustness
        catfin_sectors catfin_shortfall catfin_size catfin_targets catfin_uncertainty
        catfin_warning copula_descriptive copula_forecasts copula_rivals copula_sensitivity
        hazard_backtest hazard_estimates hazard_goodness hazard_impact hazard_probit
        hazard_term_structure horse_race srisk_injections srisk_joint srisk_parameters
        srisk_rank_comparison srisk_rank_sensitivity srisk_rankings srisk_regressions
        srisk_timeliness""",
}
RESERVED = {group: frozenset(names.split()) for group, names in _NAMES.items()}
