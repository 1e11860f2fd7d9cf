"""A monitor's previous page, and how far each reading has moved since: by news, and by revision."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lab.config.study import BASE
from lab.report.view import key_text
from lab.store import ResultFolder, earlier
from lab.store.tables import read_csv

_KEYS = ["label", "region"]


@dataclass(frozen=True, eq=False)
class LastPage:
    place: Path  # the folder that holds its monitor.csv
    rows: pd.DataFrame  # of that file, by label and region

    @classmethod
    def before(cls, now: pd.DataFrame, folder: ResultFolder) -> "LastPage | None":
        """The latest page with other readings of these measures, from no later a date.

        So repeating a command, or adding a what-if, keeps the page that it is compared with.
        """
        now = now[now[BASE] == ""]
        for place in (folder.path, *earlier.kept(folder.path)):
            with suppress(OSError, ValueError, KeyError, TypeError):  # deleted, or edited by hand
                rows = read_csv(place / earlier.READINGS)
                keys = {key: rows[key].map(key_text) if key in rows else "" for key in _KEYS}
                page = cls(place, rows.assign(**keys).drop_duplicates(_KEYS).set_index(_KEYS))
                then = page.beside(now).dropna(subset="value")
                own = now.loc[then.index]
                same = np.isclose(then["value"], own["value"], rtol=1e-12, atol=0)
                if (
                    not (same & (then["date"] == own["date"])).all()
                    and then["date"].max() <= own["date"].max()
                    and then["simulated"].eq(own["simulated"]).all()
                ):
                    return page
        return None

    @property
    def date(self) -> pd.Timestamp:
        return self.rows["date"].max()

    def beside(self, now: pd.DataFrame) -> pd.DataFrame:
        """Its row for each of these; empty where it had none."""
        return self.rows.reindex(pd.MultiIndex.from_frame(now[_KEYS])).set_axis(now.index)

    def moves(self, now: pd.DataFrame) -> dict[str, pd.Series]:
        """`revision` is how far the value of that page's date has moved, and `news` the rest."""
        then = self.beside(now)
        restated = [
            np.nan if pd.isna(day) else values.asof(day)
            for values, day in zip(now["values"], then["date"], strict=True)
        ]
        revision = pd.Series(restated, now.index, dtype=float) - then["value"]
        revision = revision.mask(revision.abs() <= 1e-12 * then["value"].abs(), 0.0)  # rounding
        return {"news": now["value"] - then["value"] - revision, "revision": revision}
