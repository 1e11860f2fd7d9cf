"""What was known of each firm on each date: its attributes, balance sheet and market cap."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lab.known.calendar import by_month
from lab.known.dataset import Dataset


def attribute(
    data: Dataset, values: np.ndarray | pd.Series, firms: Sequence[str], dates: pd.DatetimeIndex
) -> pd.DataFrame:
    """Dates by firms: `values`, one per row of the firms table, as known on each date."""
    known = data.known_on("firms").as_unit("ns").fillna(pd.Timestamp.min).to_numpy()
    order = np.argsort(known, kind="stable")
    latest = _latest_rows(known[order], data.table("firms")["firm"].iloc[order], firms, dates)
    chosen = np.append(np.asarray(values)[order], np.nan)[latest]
    return pd.DataFrame(chosen, index=dates, columns=pd.Index(firms))


def latest_sheets(
    data: Dataset, usable: pd.Series, firms: Sequence[str], days: pd.DatetimeIndex, max_days: int
) -> np.ndarray:
    """Days by firms: the position in `balance_sheets` of the latest `usable` one, or -1.

    It must have become known in the last `max_days`.
    """
    rows = data.table("balance_sheets").assign(known=data.known_on("balance_sheets").as_unit("ns"))
    rows = rows.reset_index(drop=True)[usable.to_numpy()]
    rows = rows[rows["firm"].isin(firms)].sort_values(["known", "date"])
    # An old sheet that is published late does not replace a newer one.
    rows = rows[rows["date"] == rows.groupby("firm")["date"].cummax()]
    now, known = days.as_unit("ns").to_numpy(), rows["known"].to_numpy()
    latest = _latest_rows(known, rows["firm"], firms, days)
    age = now[:, None] - np.append(known, np.datetime64("NaT", "ns"))[latest]
    return np.where(age <= np.timedelta64(max_days, "D"), np.append(rows.index, -1)[latest], -1)


def last_known(
    data: Dataset, column: str, firms: Sequence[str], days: pd.DatetimeIndex, max_days: int
) -> pd.DataFrame:
    """Days by firms: `column` of the latest sheet, if that became known in the last `max_days`."""
    values = data.table("balance_sheets")[column]
    rows = latest_sheets(data, values.notna(), firms, days, max_days)
    return pd.DataFrame(np.append(values.to_numpy(float), np.nan)[rows], days, pd.Index(firms))


def latest_caps(
    data: Dataset, firms: Sequence[str], dates: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray]:
    """Dates by firms: the last positive market cap known, and its day. Zeros pad a dead firm."""
    caps = data.table("market_caps").reindex(columns=firms)
    values = np.vstack([np.full(len(firms), np.nan), caps.to_numpy(dtype=float)])
    latest = np.maximum.accumulate((values > 0) * np.arange(len(values))[:, None], axis=0)
    latest = latest[caps.index.searchsorted(data.cutoff(dates, "market_caps"), side="right")]
    days = np.append(np.datetime64("NaT", "ns"), caps.index.to_numpy())
    return np.take_along_axis(values, latest, axis=0), days[latest]


def month_end_caps(data: Dataset, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Dates by firms, in order of name: the last cap of the latest month known, if positive."""
    months = data.known_months(dates, "market_caps")
    caps = data.table("market_caps").loc[months.min().replace(day=1) : months.max()]
    caps = by_month(caps).reindex(months).set_axis(dates).sort_index(axis=1)
    return caps.where(caps > 0)


def _latest_rows(
    known: np.ndarray, owners: pd.Series, firms: Sequence[str], dates: pd.DatetimeIndex
) -> np.ndarray:
    """Dates by firms: the position of each firm's last row known by then, or -1.

    `known` (rising) and `owners` give each row's day and firm. Rows of other firms are ignored.
    """
    latest = np.full((len(dates) + 1, len(firms) + 1), -1)
    places = dates.as_unit("ns").to_numpy().searchsorted(known), pd.Index(firms).get_indexer(owners)
    np.maximum.at(latest, places, np.arange(len(known)))
    return np.maximum.accumulate(latest, axis=0)[:-1, :-1]
