"""Balance sheets as they were known, day by day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lab.dates import latest_rows
from lab.known.dataset import Dataset


def last_known(
    data: Dataset, column: str, firms: Sequence[str], days: pd.DatetimeIndex, max_days: int
) -> pd.DataFrame:
    """Days by firms: `column` of the latest sheet, if that became known in the last `max_days`."""
    rows = data.table("balance_sheets").assign(known=data.known_on("balance_sheets").as_unit("ns"))
    rows = rows[rows["firm"].isin(firms) & rows[column].notna()].sort_values(["known", "date"])
    # An old sheet that is published late does not replace a newer one.
    rows = rows[rows["date"] == rows.groupby("firm")["date"].cummax()]
    now, known = days.as_unit("ns").to_numpy(), rows["known"].to_numpy()
    latest = latest_rows(known, rows["firm"], firms, days)
    age = now[:, None] - np.append(known, np.datetime64("NaT", "ns"))[latest]
    values = np.append(rows[column].to_numpy(dtype=float), np.nan)[latest]
    values[~(age <= np.timedelta64(max_days, "D"))] = np.nan
    return pd.DataFrame(values, days, pd.Index(firms))
