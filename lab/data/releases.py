"""The table `vintages` keeps only what each release changed. An empty value withdraws one."""

import numpy as np
import pandas as pd

WITHDRAWN = np.inf  # in a frame of observations by releases, where NaN means "not stated"


def whole_releases(rows: pd.DataFrame) -> pd.DataFrame:
    """One series' rows as observations by releases."""
    rows = rows.assign(value=rows["value"].fillna(WITHDRAWN))
    return rows.pivot(index="date", columns="available", values="value").ffill(axis=1)


def changes(releases: pd.DataFrame) -> pd.DataFrame:
    """The reverse: `date`, `available` and `value`, wherever a release differs from the last."""
    values = releases.sort_index(axis=1).ffill(axis=1).fillna(WITHDRAWN).to_numpy()
    before = np.c_[np.full(len(values), WITHDRAWN), values[:, :-1]]
    row, column = np.nonzero(values != before)
    changed = values[row, column]
    return pd.DataFrame(
        {
            "date": releases.index[row].as_unit("ns"),
            "available": releases.columns.sort_values()[column].as_unit("ns"),
            "value": np.where(changed == WITHDRAWN, np.nan, changed),
        }
    )
