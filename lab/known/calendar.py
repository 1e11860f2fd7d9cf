"""Trading calendars, which are read from the days on which a table has rows."""

import numpy as np
import pandas as pd

from lab.dates import finished_periods, period_ends


def by_month(panel: pd.DataFrame) -> pd.DataFrame:
    """Each column's last value in each month, on a calendar without gaps."""
    last = panel.groupby(period_ends(panel.index, "month")).last()
    return last.asfreq("ME") if len(last) else last


def compound_months(daily: pd.DataFrame) -> pd.DataFrame:
    """Monthly returns from daily ones, for whole months.

    A month that a column enters midway is missing, as is the table's unfinished last month.
    The month in which a firm dies is kept: its loss is the point.
    """
    months = period_ends(daily.index, "month")
    monthly = (1 + daily).groupby(months).prod(min_count=1) - 1
    if daily.empty:
        return monthly
    first = daily.notna().to_numpy().argmax(axis=0)
    entered = daily.index[first].to_numpy().astype("datetime64[D]")
    opened = entered.astype("datetime64[M]").astype("datetime64[D]")
    # Within the table, its own rows say which days were missed. Before it, allow for a holiday.
    missed = first - months.searchsorted(months[first])
    late = np.where(months[first] == months[0], np.busday_count(opened, entered) > 1, missed > 0)
    partial = (monthly.index.to_numpy()[:, None] == months[first].to_numpy()) & late
    monthly = monthly.mask(partial).loc[finished_periods(daily.index, "month")]
    return monthly.iloc[1:] if monthly.iloc[:1].isna().all(axis=None) else monthly
