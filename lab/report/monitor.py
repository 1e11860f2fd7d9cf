"""The readings and track records of the latest monitor sweep, for monitor.csv and the page."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from lab.compare.verdicts import TOO_FEW, dated_verdict
from lab.config.study import BASE, PART, READING, RECORD
from lab.report import REPORT_LOCK, readings, units, words
from lab.report.view import ABOUT, LEAGUE, View, key_text
from lab.store import ResultFolder, Sweep, earlier, write_atomic
from lab.store.description import Setting, case_parts
from lab.store.tables import read_csv, to_csv

FILE = earlier.READINGS
COLUMNS = [
    *("measure", "label", *readings.COLUMNS, "unit", "warns", "warning", "stale", "record"),
    *("oos_r2", "oos_p_calibrated", "n_forecasts", "n_events", "target", "horizon", BASE),
    *("look_ahead", "simulated", "run", "conventions"),
]
_OF_RUN = ["oos_r2", "oos_auroc", "oos_p_calibrated", "n_events", "target", "horizon"]
_OF_LEAGUE = ["p_adjusted", "detectable_r2", "detectable_auroc", "r2_without_best_event"]
COLUMNS += [*_OF_LEAGUE, "oos_auroc", "buffer_guide", "news", "revision"]
_KEYS = ["label", "region"]  # of a row of monitor.csv
_FOR_THE_PAGE = ["Measure", "Region", "money", "values", "note", "source"]


class MonitorRuns:
    """`runs` are rows of the view's results, with their PART, BASE, `label` and `Measure`.

    A reading and its tests share their label, and `Measure` is that label in words.

    `everywhere` has a row for each measure and region: COLUMNS, `Measure`, `values`, `note`,
    `source`, the region's name as `Region`, and the dataset's unit of money as `money`.
    `table` has those that the page speaks of, and `base` has those less the what-ifs.
    """

    def __init__(self, view: View, sweep: Sweep) -> None:
        self.view, self.sweep = view, sweep
        self.runs = _labelled(sweep).merge(view.results.drop(columns="label"), on="run")
        runs = self.part(READING)
        records = self.part(RECORD).drop_duplicates("label").set_index("label")
        found = [
            row | _record(records, run["label"], run[BASE])
            for _, run in runs[runs["status"] == "ok"].iterrows()
            for row in self._readings(run)
        ]
        self.everywhere = rows = pd.DataFrame(found, columns=[*COLUMNS, *_FOR_THE_PAGE])
        ends = pd.to_datetime(self.runs["period_end"])
        self.today = ends.max() if ends.notna().all() else rows["date"].max()
        if found:
            # A lagged series is dated at the end of a period that has only begun.
            today = self.today - pd.Timedelta(days=int(self.runs["period_end"].isna().any()))
            rows["stale"] = [int(_is_stale(values, today)) for values in rows["values"]]

        self.pooled = rows["region"].nunique() > 1
        asked = next(filter(None, (view.focus(run) for _, run in self.runs.iterrows())), "")
        # The one region that the page speaks of, if there is one.
        self.focus = asked or ("" if self.pooled else next(iter(rows["region"]), ""))
        self.panel = self.pooled and not self.focus
        self.keys = ["Region"] * self.panel  # the outer labels of a table's rows
        rows = rows[rows["region"] == self.focus] if self.focus else rows
        self.last_page = _last_page(rows[rows[BASE] == ""], view.folder)
        self.table = rows if self.last_page is None else _with_moves(rows, self.last_page)
        self.base = self.table[self.table[BASE] == ""]

    def part(self, name: str) -> pd.DataFrame:
        return self.runs[self.runs[PART] == name]

    def runs_behind(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The runs behind some rows of `table`, for an exhibit's flags."""
        return self.runs[self.runs["run"].isin(rows["run"])]

    def _readings(self, run: pd.Series) -> Iterator[dict[str, Any]]:
        about = run[ABOUT]
        warns = about.measure.get("warns", "high")
        for region, series in readings.regional(self.view.measure_table(run, "series")):
            if (values := readings.values_of(series)).empty:
                continue
            found = readings.reading(values)
            notes = series["note"][series["date"] >= found["date"]].dropna()
            yield {
                **found,
                **run[["label", "Measure", BASE, "look_ahead", "simulated", "run", "conventions"]],
                "measure": about.record.row["measure"],
                "region": region,
                "Region": self.view.name(run, region),
                "money": about.unit("money"),
                "unit": about.unit(self.view.folder.measure_info(run["outputs"])["unit"]),
                "warns": warns,
                "warning": readings.warning_level(found["percentile"], warns),
                "buffer_guide": series.set_index("date").get("buffer_guide", {}).get(found["date"]),
                "values": values,
                "note": notes.iloc[-1] if len(notes) else "",
                "source": pd.concat([run, pd.Series({"region": region})]),
            }


def _labelled(sweep: Sweep) -> pd.DataFrame:
    cells = list(sweep.axes_by_run())
    # A label names the axes that the readings vary, not those that only their tests vary.
    swept = {key for _, axes in cells if axes[PART] == READING for key in axes}
    swept -= {"case", PART, BASE}
    grid = []
    for run, axes in cells:
        settings = [Setting(key, value) for key, value in axes.items() if key in swept]
        suffix, base = "".join(f", {setting}" for setting in settings), axes.get(BASE, "")
        case, varied = case_parts(axes["case"], base)
        name = ", ".join([case, *words.settings([*varied, *settings])])
        grid.append((axes[PART], run, axes["case"] + suffix, base and base + suffix, name))
    return pd.DataFrame(grid, columns=[PART, "run", "label", BASE, "Measure"]).drop_duplicates()


def _verdict(run: pd.Series) -> str:
    """What a test out of sample says of its measure."""
    if run["status"] == "failed":
        return "the test failed"
    if run["status"] != "ok":
        return TOO_FEW if run["outputs"] else "no target in the data"
    if run[LEAGUE]:
        return dated_verdict(run[LEAGUE])
    return TOO_FEW if run[ABOUT].forecasts_target else "not tested"


def _record(records: pd.DataFrame, label: str, base: str) -> dict[str, Any]:
    if base or label not in records.index:
        return {"record": "not tested"}
    run = records.loc[label]
    if run["status"] != "ok" or pd.isna(run.get("oos_r2")):
        return {"record": _verdict(run)}
    figures = run.reindex(_OF_RUN)
    if pd.notna(figures["oos_auroc"]):  # its record is that in real time
        figures["n_events"] = run["oos_crises"]
    figures = {**figures, **{name: (run[LEAGUE] or {}).get(name) for name in _OF_LEAGUE}}
    return {"record": _verdict(run), "n_forecasts": int(run["n_obs"]), **figures}


def _is_stale(values: pd.Series, today: pd.Timestamp) -> bool:
    """Whether another value was due by today, given the spacing of the last few."""
    dates = values.index[-6:]
    # A monthly series that is made from quarterly reports moves only once a quarter.
    moves = values.index[values.diff() != 0][-6:]
    if len(moves) == 6 and np.ptp(np.diff(moves)) < pd.Timedelta(days=4):
        dates = moves
    last, pace = values.index[-1], dates.diff().median().days if len(dates) > 1 else 31
    due = last + pd.Timedelta(days=max(pace, 7))
    if last.is_month_end and pace >= 28:
        due = last + pd.offsets.MonthEnd(round(pace / 30.4))
    return bool(today >= due)


def _last_page(now: pd.DataFrame, folder: ResultFolder) -> pd.DataFrame | None:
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


def _with_moves(now: pd.DataFrame, page: pd.DataFrame) -> pd.DataFrame:
    """`revision` is how far the value of that page's date has moved, and `news` the rest."""
    then = beside(now, page)
    restated = [
        np.nan if pd.isna(day) else values.asof(day)
        for values, day in zip(now["values"], then["date"], strict=True)
    ]
    revision = pd.Series(restated, now.index, dtype=float) - then["value"]
    revision = revision.mask(revision.abs() <= 1e-12 * then["value"].abs(), 0.0)  # rounding
    return now.assign(news=now["value"] - then["value"] - revision, revision=revision)


def amount_in(row: pd.Series, name: str) -> str:
    """A column of a monitor's row, in the row's unit. All but the levels are changes."""
    change = name not in ("value", "then", "Base case")
    return units.amount(row[name], row["unit"], money=row["money"], change=change)


def amounts(rows: pd.DataFrame, names: Iterable[str]) -> dict[str, list[str]]:
    return {name: [amount_in(row, name) for _, row in rows.iterrows()] for name in names}


@lru_cache(maxsize=1)  # several sections use it
def latest_monitor(view: View) -> MonitorRuns | None:
    """The latest monitor of a folder, if it has one."""
    return next((MonitorRuns(view, sweep) for sweep in view.sweeps if sweep.has_own_page), None)


def write_monitor(out: Path) -> Path:
    """Write monitor.csv. If that replaces other readings, they are kept with their page."""
    with FileLock(out / REPORT_LOCK):
        monitor = latest_monitor(View(ResultFolder(out)))
        assert monitor is not None
        table = monitor.table[COLUMNS].astype({"n_forecasts": "Int64", "n_events": "Int64"})
        content = to_csv(table.drop(columns="region") if table["region"].eq("").all() else table)
        if (out / FILE).is_file() and (out / FILE).read_bytes() != content:
            earlier.keep_readings(out)
        write_atomic(out / FILE, content)
    return out / FILE
