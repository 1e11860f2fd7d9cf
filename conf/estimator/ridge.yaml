# A combined model: a penalised logit, regression or quantile regression.
name: ridge
