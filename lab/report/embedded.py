"""The data that the page's script works from, compressed, and within a budget."""

import base64
import gzip
import json
import shlex
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from lab.report import evidence, vega, words
from lab.report.blocks import ByFirm
from lab.report.charts import GREY, INK, Chart, Line, Panel, Points
from lab.report.view import ABOUT, View
from lab.store.description import common_settings
from lab.store.records import INTERNAL

# In bytes. At both limits the page has about 13 MB, which can still be sent by email.
RUN_TABLES_BYTES = 5_000_000  # before compression
FIRM_VALUES_BYTES = 5_500_000  # after it
_DATES = pd.date_range("2000-01-31", periods=3, freq="ME")


def packed(value: Any) -> str:
    """Gzip and base64, which is safe anywhere in HTML. Anything but bytes becomes JSON first."""
    if not isinstance(value, bytes):
        value = json.dumps(value, separators=(",", ":"), allow_nan=False).encode()
    return base64.b64encode(gzip.compress(value, 1, mtime=0)).decode()


def _template(names: list[str], marks: list[Any], y: str) -> vega.Spec:
    """A chart of these columns by date, whose data the script supplies."""
    frame = pd.DataFrame({"Date": _DATES, **dict.fromkeys(names, 1.0)})
    return vega.by_panel(Chart([Panel(frame, "Date", marks, y=y)], height=280))


def runs(view: View) -> dict[str, Any]:
    """Each finished run's description, command, metrics and tables.

    The tables share a size limit, and the runs with the lowest p-values come first.
    """
    folders = {run: sweep.config_dirs for sweep in view.sweeps[::-1] for run in sweep.runs}
    p_values = evidence.p_values(view.ok).fillna(evidence.p_values(view.ok, "oos_p_conventional"))
    ordered = view.ok.loc[p_values.sort_values(kind="stable").index, ABOUT].tolist()
    verdicts = evidence.verdicts(view.ok).set_axis(view.ok["run"])
    found: dict[str, dict[str, Any]] = {}
    headings: dict[str, str] = {}
    for run in ordered:
        record = run.record
        headings |= {name: words.heading(name) for name in record.metrics if name not in headings}
        where = [shlex.quote(f"--config-dir={one}") for one in folders.get(record.run, ())]
        # A record without a command has only its overrides, which may name a whole study.
        typed = " ".join(["srlab", *where, record.row["overrides"]]).strip()
        found[record.run] = {
            "about": "; ".join(words.settings(common_settings([run]))),
            "command": record.about.get("command") or typed,
            "note": record.row["message"] or "",
            "verdict": verdicts[record.run],
            "metrics": {name: _brief(value) for name, value in record.metrics.items()},
            "files": dict.fromkeys(
                n for n in record.files if n.endswith(".csv") and n not in INTERNAL
            ),
        }
    room = RUN_TABLES_BYTES
    for name in ("coefficients.csv", "predictions.csv"):
        for record in (run.record for run in ordered):
            if record.files.get(name, room + 1) <= room:
                with suppress(OSError):  # the user has deleted it to save space
                    text = (view.folder.path / "runs" / record.run / name).read_text("utf-8")
                    found[record.run]["files"][name] = text
                    room -= len(text)
                    columns = text.partition("\n")[0].split(",")
                    headings |= {c: words.heading(c) for c in columns if c not in headings}
    marks = [
        Line("Outcome", label="Outcome", colour=INK, width=0.8),
        Line("Benchmark", label="Benchmark", colour=GREY),
        Line("Forecast", label="Forecast"),
    ]
    chart = _template(["Forecast", "Benchmark", "Outcome"], marks, "")
    return {"runs": found, "headings": headings, "chart": chart}


def _brief(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.6g}") if np.isfinite(value) else None
    return value


def firms(block: ByFirm) -> dict[str, Any]:
    """A measure's values, firm after firm, as 32-bit floats: seven digits."""
    values = block.values.to_numpy(np.float32, na_value=np.nan).T
    # Store every value's first byte, then every second byte and so on: that compresses better.
    planes = np.ascontiguousarray(values, "<f4").view(np.uint8).reshape(-1, 4).T
    marks = [Line(block.heading), Points(block.heading, size=8)]
    return {
        "label": block.label,
        "heading": block.heading,
        "low": block.low_warns,
        "dates": block.values.index.strftime("%Y-%m-%d").tolist(),
        "firms": block.firms.reset_index().astype("str").fillna("").to_numpy().tolist(),
        "values": packed(planes.tobytes()),
        "chart": _template([block.heading, "Rank"], marks, block.heading),
    }


def links(table: pd.DataFrame, scale: float) -> dict[str, Any]:
    """The links by column, with numbers for the firms, and the row at which each date starts."""
    codes, firms = pd.factorize(pd.concat([table["from"], table["to"]]))
    dates, starts = np.unique(table["date"].to_numpy("datetime64[D]"), return_index=True)
    return {
        "firms": firms.tolist(),
        "dates": dates.astype(str).tolist(),
        "starts": starts.tolist(),
        "from": codes[: len(table)].tolist(),
        "to": codes[len(table) :].tolist(),
        "hundredths": (100 * scale * table["weight"]).round().astype(int).tolist(),
    }
