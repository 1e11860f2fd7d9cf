import os
import shutil
import subprocess
import sys

import pytest

from lab.cli import COMMANDS
from lab.cli.completion import candidates


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("srlab repo", ["report", "report="]),
        ("srlab -m hor", ["horizon=", "horizon."]),
        ("srlab -m estimator=gpd,sg", ["estimator=gpd,sged"]),
        ("srlab experiment=catfin_ma", ["experiment=catfin_main"]),
        ("srlab audit measure=srisk +measure.crash_t", ["+measure.crash_threshold="]),
        ("srlab measure=vix measure.crash", []),
        ("srlab tracking=f", ["tracking=false"]),
        ("srlab --dr", ["--dry-run"]),
        ("srlab list me", ["measure"]),
        ("srlab data.path=", []),
        ("srlab ui ", []),
        ("srlab 'sample.firms=[A", []),
    ],
)
def test_candidates(line, expected):
    assert candidates(line, COMMANDS) == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_a_users_own_option(srlab, tmp_path):
    (tmp_path / "measure").mkdir()
    (tmp_path / "measure" / "zeta.yaml").write_text("defaults: [vix]")
    script = f"""
        srlab() {{ "$PYTHON" -m lab "$@"; }}
        {srlab("-sc", "install=bash")[1]}
        COMP_LINE="srlab -cd . measure=ze horizon=3m" COMP_POINT=22
        _srlab; echo "${{COMPREPLY[@]}}"
    """
    env = {**os.environ, "PYTHON": sys.executable, "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output(["bash", "-c", script], cwd=tmp_path, env=env, text=True)
    assert printed == "zeta\n"
