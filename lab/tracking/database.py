"""The SQLite file of a folder's own store: its address, its health, and how it is first made."""

import functools
import hashlib
import logging
import sqlite3
import tempfile
from contextlib import closing, suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from lab.errors import UserError
from lab.store import write_atomic
from lab.tracking.library import mlflow

DATABASE = "mlflow.db"
# The revisions of MLflow's schema on which `local` is tested. Any other goes through the client.
TESTED = {"f4a9b2c7d1e6"}
SCHEMA = Path(__file__).with_name("empty_store.sql")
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
    """MLflow takes seconds to import and to make one, so it is asked only if it has changed."""
    if (script := SCHEMA.read_text("utf-8")).startswith(f"-- {migrations()}\n"):
        with closing(sqlite3.connect(":memory:")) as db:
            db.executescript(script)
            return db.serialize()
    if cache is None:
        return _migrated()
    kept = Path(cache) / f"empty-mlflow-{metadata.version('mlflow')}.db"
    with suppress(OSError, sqlite3.Error):
        if not sound(kept):
            write_atomic(kept, _migrated())
        return kept.read_bytes()
    return _migrated()


def migrations() -> str:
    """A digest of the installed MLflow's migrations, found without importing it."""
    spec = find_spec("mlflow")
    folder = Path((spec and spec.origin) or "").parent / "store" / "db_migrations" / "versions"
    names = " ".join(sorted(file.name for file in folder.glob("*.py")))
    return hashlib.sha256(names.encode()).hexdigest()[:16]


@functools.cache
def _migrated() -> bytes:
    """An empty store. It is made elsewhere, as a kill during MLflow's migrations would ruin it."""
    mlflow()
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        database = Path(scratch, DATABASE)
        SqlAlchemyStore(address(database), scratch).engine.dispose()
        return database.read_bytes()
