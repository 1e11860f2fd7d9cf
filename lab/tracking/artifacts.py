"""The plot and the tables that MLflow shows for a measure, made once for all its runs."""

import io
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
    from matplotlib.figure import Figure

    from lab.report import style
    from lab.report.blocks import FLAGS

    info = entries.folder.measure_info(outputs)
    series = entries.folder.measure_table(outputs, "series")
    assert series is not None
    known = [s.recessions[info["data"]] for s in entries.sweeps if info["data"] in s.recessions]
    flags = [text for key, text in FLAGS.items() if info[key]]
    run = next(run for run in entries.runs.values() if run.record.row["outputs"] == outputs)
    title = ", ".join([run.label, *(run.choices[key] for key in ("sample", "data") if info[key])])
    with style.styled():
        # Fixed margins: an automatic layout would double the time of each plot.
        figure = Figure(figsize=(8, 3.2))
        axes = figure.add_axes((0.1, 0.12, 0.88, 0.76), title=style.wrap(title, 70, 1))
        axes.plot(series["date"], series["value"], marker="." if len(series) < 30 else "")
        axes.set_ylabel(style.wrap(run.unit(info["unit"]), 40))
        style.shade(axes, [(pd.Timestamp(a), pd.Timestamp(b)) for a, b in (known or [[]])[-1]])
        figure.text(0.98, 0.95, " · ".join(flags), ha="right", color=style.RED, size=8)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=110)
    return buffer.getvalue()
