"""Many runs' verdicts in a few sentences."""

import pandas as pd

from lab.compare import verdicts
from lab.report import words
from lab.report.grid import text

_PLURALS = {
    verdicts.HELPS: "help",
    verdicts.ONE_EPISODE: "help in one episode only",
    verdicts.ECHOES: "only echo the target",
    verdicts.WRONG_WAY: "work the wrong way round",
}


def in_words(rows: pd.DataFrame) -> str:
    """From rows of comparison.csv with a `name`. It opens as "2 help: …" or "none helps"."""
    said, once = [], rows["verdict"].eq(verdicts.ONE_EPISODE).any()
    for verdict, plural in _PLURALS.items():
        if len(names := rows["name"][rows["verdict"] == verdict]):
            which = words.listed(names.value_counts().index.tolist())
            said.append(f"{len(names):,} {verdict if len(names) == 1 else plural}: {which}.")
        elif verdict == verdicts.HELPS:
            said.append("none helps throughout." if once else "none helps.")
    if len(empty := rows[rows["verdict"].str.startswith(verdicts.NO_EVIDENCE)]):
        said.append(f"For {len(empty):,} there is no evidence{_down_to(empty)}.")
    if few := rows["verdict"].eq(verdicts.TOO_FEW).sum():
        said.append(f"For {few:,} there are too few events to tell.")
    return " ".join(said)


def _down_to(rows: pd.DataFrame) -> str:
    least = rows.reindex(columns=["detectable_auroc", "detectable_r2"]).astype(float)
    score, name = ("AUROC", 0) if least["detectable_auroc"].notna().all() else ("R²", 1)
    ends = least.iloc[:, name].agg(["min", "max"]).dropna()
    figures = " to ".join(dict.fromkeys(text(end, 2 if end >= 0.01 else 3) for end in ends))
    return f", down to an {score} of {figures}" if figures else ""
