"""The monitor: firms by measure, the largest movers, and what moved SRISK."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lab.config.study import BASE
from lab.report import readings, units, words
from lab.report.blocks import Answer, Block, Table
from lab.report.grid import formatted, text
from lab.report.monitor import MonitorRuns, latest_monitor
from lab.report.view import ABOUT, View, capped

TITLE = "Firms and movers"
ORDER = -2
ALL_SWEEPS = True
BRIEF = True
MAX_FIRMS = 20
MAX_SPLIT = 6
_OF_READING = ["Measure", "Region", "label", BASE, "date", "run", "unit", "money"]
_WORSE, _BETTER = ("Worsened most", "By", "Now"), ("Improved most", "By ", "Now ")
_PARTS = {
    "srisk": "SRISK",
    "change": "Change",
    "change_debt": "From debt",
    "change_equity": "From equity",
    "change_lrmes": "From LRMES",
    "change_other": "From firms that enter, leave or cross zero",
}


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None or (firms := _by_firm(monitor)).empty:
        return
    if len(base := firms[firms[BASE] == ""]):
        yield from _ranks(monitor, base)
        yield from _movers(monitor, base)
    for _, row in monitor.base.iterrows():
        if row["source"][ABOUT].measure.get("kind") == "srisk":
            yield from _srisk_change(monitor, row)
    yield from _what_ifs(monitor, firms)


def _by_firm(monitor: MonitorRuns) -> pd.DataFrame:
    """Each firm on the date of each reading, with its change since the measure's date before."""
    parts = []
    names: dict[str, str] = {}
    for _, row in monitor.table.iterrows():
        run = row["source"][ABOUT]
        if not (column := run.measure.get("by_firm")):
            continue
        table = monitor.view.measure_table(row["source"], "firms")
        if table is None or (now := readings.firms_on(table, run, row["date"])).empty:
            continue
        if "name" in table:
            names |= table.groupby("firm")["name"].last().dropna().to_dict()
        dates = row["values"].index
        since = readings.earlier(dates, 1) or dates[-2:][0]
        change = now - readings.firms_on(table, run, since).reindex(now.index)
        low = row["warns"] == "low"
        own = {"Value": now, "Rank": now.rank(method="min", ascending=low)}
        own["Change"] = change if since < row["date"] else float("nan")
        own |= {"From": since, "sign": -1 if low else 1, "Of": words.heading(column)}
        parts.append(pd.DataFrame(own).assign(**row[_OF_READING]))
    if not parts:
        return pd.DataFrame()
    firms = pd.concat(parts).rename_axis("firm").reset_index()
    return firms.assign(Firm=firms["firm"].map(names).fillna(firms["firm"]))


def _ranks(monitor: MonitorRuns, firms: pd.DataFrame) -> Iterator[Block]:
    # A measure that stopped earlier would rank firms that have since gone.
    last = firms.groupby("Region")["date"].transform("max")
    firms = firms[firms["date"] > last - pd.DateOffset(months=6)]
    wide = firms.pivot(index=[*monitor.keys, "firm", "Firm"], columns="Measure", values="Rank")
    wide = wide[firms["Measure"].unique()].droplevel("firm").rename_axis(columns=None)
    median = wide.median(axis=1)
    frame = wide.astype("Int64")
    frame.insert(0, "Median rank", median.map(float))
    # One extreme rank must not put a firm ahead of those that every measure covers.
    thin = wide.count(axis=1) < wide.count(axis=1).max() / 2
    order = pd.DataFrame({"thin": thin, "median": median}).reset_index(drop=True)
    frame = frame.iloc[order.sort_values(["thin", "median"], kind="stable").index]
    first, final = text(firms["date"].min()), text(firms["date"].max())
    if not monitor.panel:
        yield Answer(
            f"On {words.day(final)}, the firms that look riskiest by the median of "
            f"{words.count(wide.shape[1], 'measure')} are "
            f"{words.listed(frame.index[:3].tolist())}."
        )
    caption = [
        f"Rank 1 is the riskiest firm{' of its region' * monitor.panel}, on each measure's latest "
        f"date ({final if first == final else f'{first} to {final}'}).",
        capped(MAX_FIRMS, len(frame), "firms", "by their median rank. The exports have all"),
    ]
    yield Table(
        name="monitor_firms",
        title="Firms by measure",
        frame=frame,
        shown=formatted(frame.head(MAX_FIRMS), {"Median rank": partial(text, digits=1)}),
        runs=monitor.runs_behind(firms),
        verbatim=True,
        caption=words.sentences(*caption),
    )


def _movers(monitor: MonitorRuns, firms: pd.DataFrame) -> Iterator[Table]:
    rows, printed, keys = [], [], [*monitor.keys, "Measure"]
    firms = firms.assign(worse=firms["Change"] * firms["sign"], To=firms["date"])
    moved = firms["worse"].abs() > 1e-9 * firms["Value"].abs()  # by more than rounding
    for _, own in firms[moved].groupby(keys, sort=False):
        row = own.iloc[0].to_dict()
        amount = partial(units.amount, unit=row["unit"], money=row["money"])
        said: dict[str, str] = {}
        for (who, by, now), sign in ((_WORSE, 1), (_BETTER, -1)):
            mover = own.loc[(sign * own["worse"]).idxmax()]
            if sign * mover["worse"] > 0:
                row |= {who: mover["Firm"], by: mover["Change"], now: mover["Value"]}
                said |= {by: amount(row[by], change=True), now: amount(row[now])}
        rows.append(row)
        printed.append(row | said)
    if rows:
        columns = [*keys, "Of", "From", "To", *_WORSE, *_BETTER]
        yield Table(
            name="monitor_movers",
            title="The largest movers",
            frame=pd.DataFrame(rows, columns=columns).set_index(keys),
            shown=pd.DataFrame(printed, columns=columns).set_index(keys),
            runs=monitor.runs_behind(firms),
            caption="Among the firms that have a value on both dates, in each measure's own unit.",
        )


def _srisk_change(monitor: MonitorRuns, row: pd.Series) -> Iterator[Block]:
    firms, series = (monitor.view.measure_table(row["source"], n) for n in ("firms", "series"))
    if firms is None or series is None or "change" not in firms:
        return
    now = firms[firms["date"] == row["date"]].dropna(subset="change")
    total = series[series["date"] == row["date"]].rename(columns={"value": "srisk"})
    if now.empty:
        return
    top = now.loc[now["change"].abs().nlargest(MAX_SPLIT).index]
    frame = pd.concat([top, total.assign(name="Sum of shortfalls")]).set_index("name")
    name = row["Measure"] + f" in {row['Region']}" * monitor.panel
    frame = frame[list(_PARTS)].rename(columns=_PARTS).rename_axis("Firm")
    amount = partial(units.amount, unit=row["unit"], money=row["money"])
    shown = frame.map(partial(amount, change=True)).assign(SRISK=frame["SRISK"].map(amount))
    change, debt, equity, lrmes, other = shown.iloc[-1, 1:]
    if not monitor.panel and change and len(row["values"]) > 1:
        shares = firms[firms["date"] == row["date"]].set_index("name")["srisk"]
        rest = f", and {other} from firms that entered, left or crossed zero" * (other != "0")
        said = words.sentences(
            f"{name}, the capital that firms would lack after a crash, is {amount(row['value'])}.",
            units.most_of(shares),
            f"Since {words.day(row['values'].index[-2])} it has changed by {change}: {debt} "
            f"from debt, {equity} from equity, {lrmes} from the share of equity that a "
            f"crash would take (LRMES){rest}.",
        )
        yield Answer(said, advice=units.currency_advice(row["unit"]))
    yield Table(
        name=f"monitor_change_{name}",
        title=f"What moved {name}, to {words.day(row['date'])}",
        frame=frame,
        shown=shown,
        brief=not monitor.panel,
        detail=(_PARTS["change_other"],),
        runs=monitor.runs_behind(row.to_frame().T),
        foot=1,
        caption=f"The files are in {row['unit']}. A firm's three parts add up to its "
        "change, and a negative SRISK is a surplus. The last row counts only shortfalls. "
        + capped(len(top), len(now), "firms", "the largest changes first"),
    )


def _what_ifs(monitor: MonitorRuns, firms: pd.DataFrame) -> Iterator[Table]:
    for base in filter(None, firms[BASE].unique()):
        own = firms[(firms[BASE] == base) | (firms["label"] == base)]
        name = monitor.runs["Measure"][monitor.runs["label"] == base].iloc[0]
        own = own.assign(Measure=own["Measure"].where(own[BASE] != "", "Base case"))
        wide = own.pivot(index=[*monitor.keys, "firm", "Firm"], columns="Measure", values="Value")
        wide = wide[own["Measure"].unique()].droplevel("firm").rename_axis(columns=None)
        wide = wide.sort_values(wide.columns[-1], ascending=own["sign"].iloc[0] < 0)
        yield Table(
            name=f"monitor_what_ifs_{base}",
            title=f"What-ifs by firm: {name} on {text(own['date'].max())}",
            frame=wide,
            shown=wide.head(MAX_FIRMS),
            runs=monitor.runs_behind(own),
            verbatim=True,
            caption=capped(MAX_FIRMS, len(wide), "firms", "the riskiest first"),
        )
