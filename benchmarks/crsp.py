"""Import a simulated CRSP daily file at two sizes, beside pyarrow's bare read of the same file.

    python -m benchmarks.crsp [--rows 10000000] [--days 5000] [--listed 0.11]

Each runs in a process of its own on one thread. Every security is listed for a share of the days,
by default that in CRSP's whole file, and every twentieth is a second share class.
The memory is the process's peak less what it held before the import, with the libraries loaded.
The tables are the returns and the market caps.
"""

import argparse
import contextlib
import io
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

import lab.data.survey
from benchmarks.reading import peak_bytes
from lab.cli import main as srlab

_HEADERS = """PrimaryExch ShareType SecurityType SecuritySubType USIncFlg IssuerType SICCD
DlyDelFlg DelActionType DelReasonType"""
_ALIKE = dict(
    zip(
        _HEADERS.split(),
        ("N", "NS", "EQTY", "COM", "Y", "CORP", "6020", "N", "N/A", "N/A"),
        strict=True,
    )
)


def write(file: Path, rows: int, days: int, listed: float) -> int:
    """Returns the bytes of the finished tables."""
    dates = pd.bdate_range("2000-01-03", periods=days).to_numpy().astype("datetime64[D]")
    rng, life = np.random.default_rng(0), int(days * listed)
    with file.open("wb") as out:
        for security in range(count := rows // life):
            start = (0, days - life, rng.integers(days - life))[min(security, 2)]
            returns = rng.normal(0, 0.02, life).round(6)
            columns = {
                "PERMNO": np.full(life, 10_000 + security),
                "PERMCO": np.full(life, 1 + security - (security % 20 == 19)),
                **{name: pa.repeat(text, life) for name, text in _ALIKE.items()},
                "DlyCalDt": dates[start : start + life],
                "DlyCap": (1e6 * np.cumprod(1 + returns)).round(2),
                "DlyRet": returns,
            }
            options = arrow_csv.WriteOptions(include_header=not security, quoting_style="none")
            arrow_csv.write_csv(pa.table(columns), out, options)
    return 2 * 8 * days * (count - count // 20)


def measure(file: Path, bare: bool) -> tuple[float, int]:
    pa.set_cpu_count(1)
    assert lab.data.survey
    before, start = peak_bytes(), time.process_time()
    if bare:
        arrow_csv.read_csv(file, arrow_csv.ReadOptions(use_threads=False))
    else:
        with contextlib.redirect_stdout(io.StringIO()):
            assert not srlab(["data", "import", "crsp", str(file), "--to", str(file.parent / "us")])
    return time.process_time() - start, peak_bytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--days", type=int, default=5000)
    parser.add_argument("--listed", type=float, default=0.11)
    arguments = parser.parse_args()
    print("       rows  pyarrow s  srlab s  ratio  pyarrow MB  tables MB  srlab MB  ratio")
    for rows in (arguments.rows // 10, arguments.rows):
        with tempfile.TemporaryDirectory() as folder:
            file, results = Path(folder, "crsp.csv"), []
            size = write(file, rows, arguments.days, arguments.listed)
            for bare in (True, False):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    results.append(pool.apply(measure, (file, bare)))
        (bare_time, bare_peak), (seconds, peak) = results
        print(
            f"{rows:11,}{bare_time:11.1f}{seconds:9.1f}{seconds / bare_time:7.1f}"
            f"{bare_peak / 1e6:12.0f}{size / 1e6:11.0f}{peak / 1e6:10.0f}{peak / size:7.2f}"
        )


if __name__ == "__main__":
    main()
