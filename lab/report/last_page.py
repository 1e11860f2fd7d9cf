"""A monitor's previous page, and how far each reading has moved since: by news, and by revision."""

from contextlib import suppress

import numpy as np
import pandas as pd

from lab.report.view import key_text
from lab.store import ResultFolder, earlier
from lab.store.tables import read_csv

_KEYS = ["label", "region"]


def before(now: pd.DataFrame, folder: ResultFolder) -> pd.DataFrame | None:
    """The readings of the latest page with other ones of these measures, from no later a date.

    So repeating a command, or adding a what-if, keeps the page that it is compared with.
    """
    for place in (folder.path, *earlier.kept(folder.path)):
        with suppress(OSError, ValueError, KeyError, TypeError):  # deleted, or edited by hand
            rows = read_csv(place / earlier.READINGS)
            keys = {key: rows[key].map(key_text) if key in rows else "" for key in _KEYS}
            page = rows.assign(**keys).drop_duplicates(_KEYS).set_index(_KEYS)
            then = beside(now, page).dropna(subset="value")
            own = now.loc[then.index]
            same = np.isclose(then["value"], own["value"], rtol=1e-12, atol=0)
            if (
                not (same & (then["date"] == own["date"])).all()
                and then["date"].max() <= own["date"].max()
                and then["simulated"].eq(own["simulated"]).all()
            ):
                return page
    return None


def beside(now: pd.DataFrame, page: pd.DataFrame) -> pd.DataFrame:
    """The page's row for each of these; empty where it had none."""
    return page.reindex(pd.MultiIndex.from_frame(now[_KEYS])).set_axis(now.index)


def with_moves(now: pd.DataFrame, page: pd.DataFrame) -> pd.DataFrame:
    """`revision` is how far the value of that page's date has moved, and `news` the rest."""
    then = beside(now, page)
    restated = [
        np.nan if pd.isna(day) else values.asof(day)
        for values, day in zip(now["values"], then["date"], strict=True)
    ]
    revision = pd.Series(restated, now.index, dtype=float) - then["value"]
    revision = revision.mask(revision.abs() <= 1e-12 * then["value"].abs(), 0.0)  # rounding
    return now.assign(news=now["value"] - then["value"] - revision, revision=revision)
