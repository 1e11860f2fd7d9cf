"""Which p-value to show for a run, and how to order runs by their evidence."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd

from lab.compare.verdicts import WINS, dated_verdict
from lab.report import words
from lab.report.view import ABOUT, LEAGUE, View, metric

LEVEL = 0.05
Z_95 = 1.959964  # standard errors on each side of a band
_TESTS = ("", "oos_", "wald_", "equal_wald_", "reverse_wald_", "rival_", "below_")
CALIBRATED = {f"{test}p_conventional": f"{test}p_calibrated" for test in _TESTS}
# A plug-in's test may call its own p-value so.
_PLAIN = {"p_conventional": "p_value", "oos_p_conventional": "oos_p"}
CALIBRATED |= {own: CALIBRATED[name] for name, own in _PLAIN.items()}
SCORE = "score_p"  # the ICAPM's test of its coefficient, which stands in for a calibrated one
SEARCHED = (
    "They allow for the search over measures, on the dates that those share, and go only to a "
    "forecast that gained, in the expected direction and beyond the target's own past."
)
_FEW_EVENTS = re.compile(r"The outcomes hold ([\w ]+), so no test")
_REVISED = re.compile(r"(\w+) is revised with hindsight")


def verdicts(runs: pd.DataFrame) -> pd.Series:
    """Each run's verdict, for a place beside its own figures; empty if it has none."""
    return pd.Series(list(map(dated_verdict, runs[LEAGUE])), index=runs.index, dtype="str")


def star_p_values(runs: pd.DataFrame) -> pd.Series:
    """The p-value behind a forecast's stars; NaN for a run that gets none."""
    rows = runs[LEAGUE]
    found = [row["p_adjusted"] if row and row["verdict"] in WINS else np.nan for row in rows]
    return pd.Series(found, index=runs.index, dtype=float)


def with_verdicts(scores: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each run, and a column of their verdicts if they have any."""
    found = verdicts(runs)
    return scores.assign(verdict=found.to_numpy()) if found.ne("").any() else scores


def _sound(runs: pd.DataFrame, name: str) -> pd.Series:
    """The metric that each run has in place of the conventional `name`; empty if it has none."""
    wanted = [CALIBRATED.get(name, ""), *[SCORE] * (CALIBRATED.get(name) == "p_calibrated")]
    found = [next((w for w in wanted if w in run.record.metrics), "") for run in runs[ABOUT]]
    return pd.Series(found, index=runs.index, dtype=object)


def calibrated(runs: pd.DataFrame, name: str = "p_conventional") -> pd.Series:
    """Which runs have a counterpart of `name` that holds its size, even if it is missing."""
    return _sound(runs, name) != ""


def p_values(runs: pd.DataFrame, name: str = "p_conventional") -> pd.Series:
    """Each run's calibrated p-value; `name` itself only for a run that has no such metric."""
    found = metric(runs, name).fillna(metric(runs, _PLAIN.get(name, name)))
    sound = _sound(runs, name)
    for own in set(sound) - {""}:
        found = found.mask(sound == own, metric(runs, own))
    return found


def which_p(runs: pd.DataFrame, name: str = "p_conventional") -> str:
    """A sentence for the caption of whatever uses `p_values`."""
    sound = _sound(runs, name)
    plain, scored = int(sound.eq("").sum()), sound.eq(SCORE)
    if len(runs) and plain == len(runs):
        return "The p-values are conventional, not calibrated, and can overstate the evidence."
    kind = "calibrated" + " or, for the ICAPM, those of the score test" * bool(scored.any())
    kind = "those of the score test" if scored.any() and scored[sound != ""].all() else kind
    if not plain:
        return f"The p-values are {kind}."
    return f"The p-values are {kind}, except in {plain:,} runs, which have no such one."


def critical_t(runs: pd.DataFrame) -> pd.Series:
    """Half the width of each run's 95% band, in standard errors.

    It is the run's `t_critical`, or else 1.96. A calibrated run without `t_critical` gets
    1.96 |t| / z(1 - p/2), so that its band excludes zero exactly when p < 0.05. For p > 0.5 that
    ratio is unstable, so it is clipped to [1.96, 3 * 1.96], but kept at |t| or more.
    """
    t, p = (metric(runs, "coef") / metric(runs, "std_error")).abs(), p_values(runs)
    z = -(p / 2).clip(1e-300, 0.5).map(NormalDist().inv_cdf, na_action="ignore")
    implied = Z_95 * t / z.clip(lower=1e-9)
    steady = np.maximum(implied.clip(Z_95, 3 * Z_95), t)
    implied = implied.where(~(p > 0.5), steady).where(calibrated(runs), Z_95)
    return metric(runs, "t_critical").fillna(implied)


def oos_ranks(runs: pd.DataFrame) -> pd.Series:
    """Each run's rank by out-of-sample R², among those that forecast the same thing."""
    forecast = [runs[name] for name in ("data", "target", "horizon", "test")]
    return metric(runs, "oos_r2").groupby(forecast).rank(ascending=False)


def leaders_first(view: View, measures: pd.DataFrame) -> pd.DataFrame:
    """Rows of `view.measures`, by their runs' mean rank out of sample, and then p-value."""
    runs = view.ok
    scores = pd.DataFrame({"rank": oos_ranks(runs), "p": p_values(runs)})
    # Sort on the mean over a measure's variants first, so that one lucky variant is not enough.
    overall = scores.groupby(runs["measure"]).transform("mean").add_suffix(" overall")
    scores = overall.join(scores).groupby(runs["outputs"]).mean().reindex(measures["outputs"])
    order = scores.set_axis(measures.index).sort_values(list(scores), kind="stable").index
    return measures.loc[order]


def caveats(runs: pd.DataFrame) -> str:
    """Those of the runs' notes that can undo a claim which rests on them."""
    messages, said = runs.drop_duplicates("run")["message"].fillna(""), []
    few = messages.str.extract(_FEW_EVENTS, expand=False).dropna()
    if len(few):
        held = " or ".join(sorted(few.unique()))
        whose = "The" if len(few) == len(messages) else f"In {len(few):,} of these runs, the"
        said.append(f"{whose} outcomes hold {held}, so that says little about warnings.")
    if revised := sorted({name for text in messages.unique() for name in _REVISED.findall(text)}):
        said.append(
            f"{words.listed(revised, 6)} {'is' if len(revised) == 1 else 'are'} revised with "
            "hindsight, so the past may look easier to foresee than it was."
        )
    return " ".join(said)
