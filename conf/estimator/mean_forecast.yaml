# A combined model: the mean of the single measures' forecasts.
name: mean_forecast
