"""Signs that forecasts and outcomes do not belong together, and would give a wrong verdict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtr

from lab.data.faults import Fault, Tables
from lab.data.forecasts import Book, Slot, layout, rows_of
from lab.errors import some

_STRETCH = 60  # rows judged together, so that a unit which changes halfway shows too
# A normal 99% VaR is 1.2 times the 95th percentile of |outcome|, and 3.4 times its median.
_TOO_LARGE, _TOO_SMALL = 20, 3
_ONE_UNIT = "Put them in one unit. One may be in percent, or in thousands."


def faults_in(tables: Tables) -> Iterator[Fault]:
    """A VaR in another unit than its outcomes would get a green light, or a red one."""
    for book, rows in _series(tables):
        if problem := _other_unit(rows):
            place = book.label or "its forecasts"
            problem = f"the columns of {{}} differ in unit. {problem}"
            yield Fault("forecasts", "scale", problem, _ONE_UNIT, place, desk=book.desk)


def warnings_for(tables: Tables) -> Iterator[str]:
    found = {book.label: text for book, rows in _series(tables) for text in sign_warnings(rows)}
    first = list(found.items())
    for label, text in first[:3]:
        yield f"forecasts{f' of {label}' * bool(label)}: {text}"
    if first[3:]:
        yield f"forecasts: there are such doubts on {some([label for label, _ in first[3:]])} too."


def _series(tables: Tables) -> Iterator[tuple[Book, pd.DataFrame]]:
    """For each book and level: `var`, `outcome` and perhaps `es`, on a date index."""
    if (table := tables.get("forecasts")) is None:
        return
    for book, slots in layout(table).items():
        rows = rows_of(table, book)
        if (outcome := slots.get(Slot("outcome"))) is None:
            continue
        for slot in (slot for slot in slots if slot.field == "var"):
            pair = {"var": rows[slots[slot]], "outcome": rows[outcome]}
            if es := slots.get(Slot("es", slot.level)):
                pair["es"] = rows[es]
            yield book, pd.DataFrame(pair)


def sign_warnings(rows: pd.DataFrame) -> list[str]:
    """A book of long options can look so too, and is no fault."""
    rows = rows[rows["var"] > 0]
    gains, losses = (int((sign * rows["outcome"] > rows["var"]).sum()) for sign in (-1, 1))
    if gains < 2 * losses or not bdtr(losses, gains + losses, 0.5) < 0.001:
        return []
    return [
        f"Gains beyond the VaR far outnumber losses beyond it, by {gains} to {losses}, so the "
        "sign may be wrong. Call the column pnl if gains are positive in it, and outcome if "
        "losses are."
    ]


def _other_unit(rows: pd.DataFrame) -> str:
    rows = rows[(rows["var"] > 0) & rows["outcome"].notna()]
    ratios = (rows["outcome"].abs() / rows["var"])[rows["outcome"] != 0]
    if len(rows) >= 20 and "es" in rows and (times := (rows["es"] / rows["var"]).median()) > 10:
        return f"The ES is {times:,.0f} times the VaR"
    if len(ratios) < 20:
        return ""
    values = ratios.to_numpy()
    parts = np.array_split(np.arange(len(values)), max(1, len(values) // _STRETCH))
    middle, high = np.array([np.quantile(values[part], [0.5, 0.95]) for part in parts]).T
    for odd, what in ((high < 1 / _TOO_LARGE, "VaR"), (middle > _TOO_SMALL, "outcome")):
        if odd.any():
            at = np.concatenate([parts[i] for i in np.flatnonzero(odd)])
            times = np.median(values[at]) ** (-1 if what == "VaR" else 1)
            first, last = ratios.index[at[[0, -1]]]
            other = "outcome" if what == "VaR" else "VaR"
            return (
                f"From {first:%F} to {last:%F} the {what} is typically {times:,.0f} times the "
                f"size of the {other}"
            )
    return ""


def overlap_warnings(rows: pd.DataFrame) -> list[str]:
    """Returns over separate windows hardly correlate. Two-day sums a day apart do, by a half."""
    outcome = rows["outcome"] / rows["var"].where(rows["var"] > 0)
    # Losses that are never gains, such as default rates, persist for reasons of their own.
    if outcome.count() < 30 or (outcome < 0).sum() < outcome.count() / 5:
        return []
    if not (rho := outcome.rank().autocorr()) > max(0.35, 4 / np.sqrt(outcome.count())):
        return []
    return [
        f"Successive outcomes correlate by {rho:.2f}, so their windows may overlap, which makes a "
        "correct VaR fail. Give the length of a window, as in horizon=10d."
    ]
