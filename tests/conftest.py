import gc
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings

for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"
os.environ.pop("MLFLOW_TRACKING_URI", None)

gc.set_threshold(20_000)  # as in the command

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the long tests")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[item for item in items if "slow" in item.keywords])
        items[:] = [item for item in items if "slow" not in item.keywords]


@pytest.fixture(autouse=True)
def _placeholder_pictures(request, monkeypatch):
    """A picture takes half a second. Only tests marked `pictures`, and other processes, draw."""
    from lab.report import pictures

    if "pictures" not in request.keywords:
        heads = {"png": b"\x89PNG", "pdf": b"%PDF"}

        def draw(specs, formats=heads, dpi=0):
            return enumerate([{suffix: heads[suffix] for suffix in formats} for _ in specs])

        monkeypatch.setattr(pictures, "draw", draw)


@pytest.fixture(autouse=True)
def _no_tracking_uri_is_left():
    """`mlflow.set_tracking_uri` sets that variable, which would send later tests' runs there."""
    yield
    if os.environ.pop("MLFLOW_TRACKING_URI", None) and "mlflow" in sys.modules:
        sys.modules["mlflow"].set_tracking_uri(None)


@pytest.fixture(scope="session")
def shared():
    """The folder of real datasets."""
    folder = Path(os.environ.get("SRLAB_SHARED", "")) / "data"
    if "SRLAB_SHARED" not in os.environ or not folder.is_dir():
        pytest.skip("needs the real datasets: set SRLAB_SHARED to the folder that holds data/")
    return folder


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(out, cache):
    """`lab.run` into `out`, in this process, without MLflow or the report."""
    import lab

    quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
    return lambda *overrides: lab.run([*quiet, *overrides])


@pytest.fixture
def srlab(capsys):
    """The command, in this process: its exit status and all that it printed."""
    from lab.cli import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return call


@pytest.fixture(scope="session")
def plugins():
    """`--config-dir` for measures and tests that misbehave on request."""
    return f"--config-dir={Path(__file__).parent / 'plugins'}"


@pytest.fixture(scope="session")
def save():
    """Write canonical tables as a dataset folder."""

    def write(folder, **tables):
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=table.index.name == "date")
        return folder

    return write


@pytest.fixture
def small(tmp_path, save):
    """A simulated dataset of twelve firms over ten years."""
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    dates = pd.date_range("2000-01-31", periods=120, freq="ME", name="date")
    firms = ["007", "NA", "NULL", "1E3", "=SUM(A1)", "Crédit (A&B)", *"UVWXYZ"]
    return save(
        tmp_path / "small",
        monthly_returns=pd.DataFrame(random.normal(0, 0.05, (120, 12)), dates, firms),
        macro=pd.DataFrame(
            {"CFNAI": random.normal(size=120), "VIX": random.gamma(9, 2, 120)}, dates
        ),
    )


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    """Headless Chromium under Selenium, one for the session. Tests ask for `browser`."""
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver on the PATH (Debian: chromium-driver)")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "window-size=1366,900"]
    flags.append("host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")  # it does not start as root otherwise
    for flag in (*flags, f"user-data-dir={tmp_path_factory.mktemp('chromium')}"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def browser(chromium):
    """A blank page. `get_log("browser")` has its console, and "performance" its requests."""
    chromium.get("about:blank")
    for log in ("browser", "performance"):
        chromium.get_log(log)
    return chromium
