"""The SQLite file of a folder's own store: its address, its health, and how it is first made."""

import functools
import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib import metadata
from pathlib import Path

from filelock import FileLock

from lab.errors import UserError
from lab.store import write_atomic
from lab.tracking.library import mlflow
from measures.home import user_cache

DATABASE = "mlflow.db"
# The revisions of MLflow's schema on which `local` is tested. Any other goes through the client.
TESTED = {"f4a9b2c7d1e6"}
_TABLES = {"experiments", "experiment_tags", "runs", "params", "metrics", "latest_metrics", "tags"}
_log = logging.getLogger(__name__)


def address(database: Path) -> str:
    """The database as MLflow names it. SQLAlchemy decodes a URL's path only from version 2.1."""
    path = database.as_posix()
    if not metadata.version("sqlalchemy").startswith(("1.", "2.0.")):
        path = path.replace("%", "%25").replace("?", "%3F")
    elif "?" in path:
        raise UserError(
            f"This SQLAlchemy cannot open {database}, because of its question mark. Rename the "
            "folder, or run pip install 'sqlalchemy>=2.1'."
        )
    return f"sqlite:///{path}"


def is_tested(db: sqlite3.Connection) -> bool:
    revisions = db.execute("SELECT version_num FROM alembic_version").fetchall()
    return len(revisions) == 1 and revisions[0][0] in TESTED


def sound(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as db:
            tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
            known = "alembic_version" in tables and (tables >= _TABLES or not is_tested(db))
            return known and db.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
    except sqlite3.OperationalError:
        raise  # locked, read-only or on a full disk, which is not damage
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        return False


def renew(database: Path, cache: Path | None) -> None:
    empty = empty_store(cache)
    if database.exists():
        kept = database.replace(database.with_name(f"{DATABASE}.damaged"))
        _log.warning("%s was damaged, and is made again. The old one is %s.", database, kept.name)
    # SQLite would play an old store's journal back into the new one.
    for suffix in ("-journal", "-wal", "-shm"):
        database.with_name(DATABASE + suffix).unlink(missing_ok=True)
    write_atomic(database, empty)


def empty_store(cache: Path | None) -> bytes:
    if (kept := _kept(cache)) is None:
        return _migrated()
    with suppress(OSError, sqlite3.Error):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{kept}.lock"):  # `prepared` may be making it
            if not sound(kept):
                write_atomic(kept, _migrated())
            return kept.read_bytes()
    return _migrated()


@contextmanager
def prepared(out: Path, cache: Path | None) -> Iterator[None]:
    """Meanwhile, let another process make the empty store if `out` will need one."""
    needless = os.environ.get("MLFLOW_TRACKING_URI") or (out / DATABASE).exists()
    if needless or (kept := _kept(cache)) is None or kept.exists() or "mlflow" in sys.modules:
        yield
        return
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(kept.parent)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as maker:
        try:
            yield
        except BaseException:
            maker.kill()
            raise


def _kept(cache: Path | None) -> Path | None:
    """With the compiled kernels, so that it is made once for a user; or else in `cache`."""
    name = f"empty-mlflow-{metadata.version('mlflow')}.db"
    with suppress(OSError):
        (home := user_cache()).mkdir(parents=True, exist_ok=True)
        if os.access(home, os.W_OK):
            return home / name
    return Path(cache) / name if cache else None


@functools.cache
def _migrated() -> bytes:
    """An empty store. It is made elsewhere, as a kill during MLflow's migrations would ruin it."""
    mlflow()
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        database = Path(scratch, DATABASE)
        SqlAlchemyStore(address(database), scratch).engine.dispose()
        return database.read_bytes()


if __name__ == "__main__":
    empty_store(Path(sys.argv[1]))
