"""The monitor: what has changed since the folder's last page, and whether by news or revision."""

from collections.abc import Iterator

import pandas as pd

from lab.compare.causes import CODE, REVISED, SETTINGS, Causes, details
from lab.config.study import BASE, PART, READING, RECORD
from lab.report import words
from lab.report.blocks import Answer, Block, Table
from lab.report.monitor import MonitorRuns, amount_in, amounts, beside, latest_monitor
from lab.report.outlook import KINDS, base_case, number, subject
from lab.report.readings import regional
from lab.report.view import ABOUT, View, capped

TITLE = "Since the last page"
ORDER = -6
ALL_SWEEPS = True
BRIEF = True
MAX_ROWS = 6
MAX_NAMED = 3
_AMOUNTS = ("then", "value", "change", "news", "revision")


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None or (page := monitor.last_page) is None:
        return
    then, day = beside(monitor.base, page), words.day(page["date"].max())
    rows = monitor.base.assign(then=then["value"], since=then["date"], old_run=then["run"])
    rows = rows.assign(old_record=then["record"], change=rows["value"] - rows["then"])
    rows["name"] = rows["Measure"] + (" in " + rows["Region"] if monitor.panel else "")
    rows = rows.dropna(subset="then")
    # In each measure's usual steps, so that their sizes can be compared.
    step = rows["values"].map(lambda values: values.diff().std())
    rows = rows.assign(_news=rows["news"].abs() / step, _revision=rows["revision"].abs() / step)
    revised = rows[rows["revision"].abs() > 0].sort_values("_revision", ascending=False)
    yield Answer(_moves(day, rows, revised), _why(view, rows))
    if said := words.sentences(*_outlooks(monitor, rows), _records(monitor, page, rows)):
        yield Answer(said)
    order = rows[["_news", "_revision"]].max(axis=1).sort_values(ascending=False, kind="stable")
    rows = rows.loc[order.index].set_index([*monitor.keys, "Measure"])
    top, which = rows.head(MAX_ROWS), "by their size against the measure's usual step"
    yield Table(
        name="monitor_changes",
        title=f"The largest changes since the page of {day}",
        frame=rows[["since", "date", *_AMOUNTS, "unit"]],
        shown=pd.DataFrame(amounts(top, _AMOUNTS), top.index).rename(columns={"value": "Now"}),
        runs=monitor.runs_behind(rows),
        brief=True,
        caption=words.sentences(
            "A revision is a change in the value that the last page showed, for the same date. "
            "News is the move since that date. They add up to the change.",
            capped(MAX_ROWS, len(rows), "readings", which),
        ),
    )


def _moves(day: str, rows: pd.DataFrame, revised: pd.DataFrame) -> str:
    fresh = rows[(rows["date"] > rows["since"]) & (rows["news"].abs() > 0)]
    said = [
        f"Since the page of {day}, {len(fresh) or 'none'} of "
        f"{words.count(len(rows), 'reading')} moved on new data, and {len(revised) or 'none'} "
        f"{'was' if len(revised) < 2 else 'were'} revised."
    ]
    for _, row in revised.head(MAX_NAMED - 1).iterrows():
        news = f", and the news since is {amount_in(row, 'news')}" * bool(row["news"])
        said.append(
            f"For {row['name']}, that page's {amount_in(row, 'then')} was revised by "
            f"{amount_in(row, 'revision')}{news}, which gives {amount_in(row, 'value')}."
        )
    fresh = fresh.drop(revised.index[: MAX_NAMED - 1], errors="ignore")
    if largest := [
        f"{row['name']} ({amount_in(row, 'news')}, to {amount_in(row, 'value')})"
        for _, row in fresh.sort_values("_news", ascending=False).head(MAX_NAMED).iterrows()
    ]:
        said.append(f"The most unusual news is in {words.listed(largest)}.")
    return " ".join(said)


def _why(view: View, rows: pd.DataFrame) -> str:
    """Revised data, also where only an older value moved, and settings that moved a reading."""
    causes, found = Causes(view.folder, view.folder), []
    runs = view.folder.describe().runs
    for (old, new), revisions in rows.groupby(["old_run", "run"])["revision"]:
        own = causes.between(runs[str(old)], runs[str(new)]) if old in runs else []
        found += [one for one in own if one.kind == REVISED or revisions.any()]
    said = [text for kind in (REVISED, SETTINGS, CODE) for text in details(found, kind)]
    said = [text for text in said if not text.startswith("sample.focus")]
    return f"The past has changed: {'; '.join(said[:4])}." * bool(said)


def _outlooks(monitor: MonitorRuns, rows: pd.DataFrame) -> Iterator[str]:
    """The model's latest figure at its middle horizon, then and now."""
    view, old = monitor.view, set(rows["old_run"])
    sweep = next((s for s in view.folder.sweeps() if s.has_own_page and old <= set(s.runs)), None)
    if sweep is None or monitor.panel:
        return
    before = {axes[PART]: run for run, axes in sweep.axes_by_run()}
    runs = monitor.runs[~monitor.runs[PART].isin([READING, RECORD])].query("status == 'ok'")
    for kind, own in runs.groupby([run.test["kind"] for run in runs[ABOUT]], sort=False):
        run, figures = own.iloc[(len(own) - 1) // 2], []
        for id in (before.get(run[PART], ""), run["run"]) if kind in KINDS else ():
            latest = dict(regional(view.folder.run_table(id, "latest"))).get(monitor.focus)
            if latest is not None and not base_case(latest).iloc[0].get("in_crisis"):
                figures.append(base_case(latest).iloc[0][KINDS[str(kind)]])
        if len(figures) == 2:
            was, now = (number(run, figure) for figure in figures)
            moved = f"stays at {now}" if was == now else f"has gone from {was} to {now}"
            yield f"{words.capital(subject(run, run['horizon']))} {moved}."


def _records(monitor: MonitorRuns, page: pd.DataFrame, rows: pd.DataFrame) -> str:
    """Changed verdicts, less their figures, and measures that have come or gone."""
    rows = rows.drop_duplicates("label")
    was, now = (
        rows[key].astype(str).str.replace(r"(,| \().*", "", regex=True)
        for key in ("old_record", "record")
    )
    changed = ("“" + was + "” to “" + now + "” for " + rows["Measure"])[was != now].tolist()
    old = set(page[page[BASE].isna()].index.get_level_values("label"))
    added = monitor.base["Measure"][~monitor.base["label"].isin(old)].unique().tolist()
    gone = sorted(old - set(monitor.base["label"]))
    return words.sentences(
        f"The track record went from {words.listed(changed, MAX_NAMED)}." * bool(changed),
        f"New on this page: {words.listed(added)}." * bool(added),
        f"No longer on it: {words.listed(gone)}." * bool(gone),
    )
