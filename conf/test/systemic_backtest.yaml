# Backtest CoVaR and MES, each together with the VaR that defines distress (Fissler and Hoga 2024).
_target_: lab.evaluation.systemic_backtest.SystemicBacktest
draws: 1999  # resamples for the p-value of MES
rank_by: covar  # covar or mes: the forecast by which srlab compare ranks the models
