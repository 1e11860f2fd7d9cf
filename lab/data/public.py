"""Real US series that the arch and statsmodels packages ship, so that they need no download."""

import numpy as np
import pandas as pd

from lab.dates import period_ends


def sp500() -> dict[str, pd.DataFrame]:
    from arch.data import sp500

    returns = sp500.load()["Adj Close"].pct_change().iloc[1:]
    dates = pd.DatetimeIndex(returns.index, name="date").as_unit("ns")
    # The index comes without a risk-free rate.
    return {"market": pd.DataFrame({"return": returns.to_numpy(), "risk_free": 0.0}, dates)}


def us_public() -> dict[str, pd.DataFrame]:
    """Moody's yields and French's market return by month; GDP and unemployment by quarter."""
    from arch.data import default, frenchdata
    from statsmodels.datasets import macrodata

    yields, french = (
        frame.set_axis(period_ends(frame.index, "month"))
        for frame in (default.load(), frenchdata.load() / 100)
    )
    market = pd.DataFrame({"return": french["Mkt-RF"] + french["RF"], "risk_free": french["RF"]})

    quarterly = macrodata.load_pandas().data
    quarters = pd.PeriodIndex.from_fields(
        year=quarterly["year"].astype(int), quarter=quarterly["quarter"].astype(int), freq="Q"
    )
    names = {"realgdp": "GDP", "unemp": "UNRATE", "tbilrate": "TB3MS", "cpi": "CPIAUCSL"}
    quarterly = quarterly[list(names)].rename(columns=names)
    quarterly.index = period_ends(quarters.to_timestamp(), "quarter")

    excess = french["Mkt-RF"]
    past = {"MARKET_RETURN": excess, "MARKET_VOLATILITY": excess.rolling(12).std() * np.sqrt(12)}
    macro = pd.concat([yields, pd.DataFrame(past), quarterly], axis=1, sort=True)
    return {"macro": macro.loc["1959":].sort_index(axis=1), "market": market.loc["1959":]}


PUBLIC = {"sp500": sp500, "us_public": us_public}
