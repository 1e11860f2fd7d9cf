"""The plot and the tables that MLflow shows for a measure, made once for all its runs."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from lab.store import write_atomic
from lab.store.files import PARTIAL
from lab.tracking.entries import Entries

FOLDER = "mlflow"
PLOT = "series.png"


def artifacts(entries: Entries, outputs: str) -> Path:
    """The folder of a measure's artifacts, with whatever it lacked put back.

    It holds copies, because `mlflow gc` deletes the artifacts of a deleted run.
    """
    source = entries.folder.path / outputs
    target = entries.folder.path / FOLDER / outputs
    for name in ("series.csv", "parameters.csv"):
        if _size(source / name) not in (None, _size(target / name)):
            (target / PLOT).unlink(missing_ok=True)
            write_atomic(target / name, (source / name).read_bytes(), sync=False)
    if not (target / PLOT).exists() and (source / "series.csv").exists():
        for partial in target.glob(f"{PARTIAL}*"):  # left by a kill, and the UI would list it
            partial.unlink()
        # A damaged measure costs only its plot, until the next sweep mends it.
        with suppress(FileNotFoundError, KeyError, ValueError):
            write_atomic(target / PLOT, _plot(entries, outputs), sync=False)
    return target


def _size(file: Path) -> int | None:
    return file.stat().st_size if file.is_file() else None


def _plot(entries: Entries, outputs: str) -> bytes:
    from lab.report import pictures, vega
    from lab.report.blocks import FLAGS
    from lab.report.charts import Chart, Line, Panel

    info = entries.folder.measure_info(outputs)
    series = entries.folder.measure_table(outputs, "series")
    assert series is not None
    known = [s.recessions[info["data"]] for s in entries.sweeps if info["data"] in s.recessions]
    flags = [text for key, text in FLAGS.items() if info[key]]
    run = next(run for run in entries.runs.values() if run.record.row["outputs"] == outputs)
    title = ", ".join([run.label, *(run.choices[key] for key in ("sample", "data") if info[key])])
    by = "region" if "region" in series else ""
    panel = Panel(
        series[list(filter(None, [by, "date", "value"]))],
        "date",
        [Line("value", by=by)],
        title=title,
        y=run.unit(info["unit"]),
        spans=[(pd.Timestamp(a), pd.Timestamp(b)) for a, b in (known or [[]])[-1]],
    )
    spec = vega.whole(Chart([panel]), live=False, flags=flags)
    return pictures.draw(spec, ("png",), dpi=96)["png"]
