"""The embedded runtime's SQLite file: each site's records, and the latest dead letters."""

import fcntl
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path

from shiftloom_schemas.loading import InputError
from shiftloom_schemas.served import EventRejected
from shiftloom_service.site.storage.records import FORMAT

FILE = "shiftloom.sqlite"
APPLICATION = 0x53484C4D
DEAD_LETTERS = 1_000
DURABILITY = """
PRAGMA journal_mode = WAL;
PRAGMA journal_size_limit = 16777216;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;  -- On macOS, a plain fsync leaves the data in the drive's cache.
"""
SCHEMA = f"""
BEGIN;
CREATE TABLE records (site TEXT, key TEXT, value BLOB NOT NULL, PRIMARY KEY (site, key));
CREATE TABLE dead_letters (number INTEGER PRIMARY KEY, letter TEXT NOT NULL);
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    def __init__(self, folder: Path) -> None:
        """Open the folder for this process alone, or raise `InputError`."""
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("a")
        except OSError as error:
            raise InputError(f"{folder}: cannot be used for data: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.connection = _connect(folder / FILE)
        except BlockingIOError:
            self._lock.close()
            raise InputError(f"{folder}: another Shiftloom process is using this data folder") from None
        except (sqlite3.Error, OSError, InputError) as error:
            self._lock.close()
            raise InputError(f"{folder / FILE}: {error}") from None

    def close(self) -> None:
        self.connection.close()
        self._lock.close()

    def sites(self) -> list[str]:
        return [site for (site,) in self.connection.execute("SELECT DISTINCT site FROM records")]

    def records(self, site: str) -> dict[str, bytes]:
        return dict(self.connection.execute("SELECT key, value FROM records WHERE site = ?", (site,)))

    def write(self, changes: Mapping[str, Mapping[str, bytes | None]], letters: Iterable[EventRejected]) -> None:
        """Write one transaction, which is on disk when this returns. On `sqlite3.Error`, nothing was stored."""
        rows = [(site, key, value) for site, records in changes.items() for key, value in records.items()]
        texts = [(letter.model_dump_json(),) for letter in letters]
        with self.connection as database:
            database.executemany(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?)", (r for r in rows if r[2] is not None)
            )
            database.executemany(
                "DELETE FROM records WHERE site = ? AND key = ?", (r[:2] for r in rows if r[2] is None)
            )
            if texts:
                database.executemany("INSERT INTO dead_letters (letter) VALUES (?)", texts)
                database.execute("DELETE FROM dead_letters WHERE number <= last_insert_rowid() - ?", (DEAD_LETTERS,))

    def dead_letters(self, limit: int) -> list[EventRejected]:
        rows = self.connection.execute("SELECT letter FROM dead_letters ORDER BY number DESC LIMIT ?", (limit,))
        return [EventRejected.model_validate_json(letter) for (letter,) in rows]


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=1)
    try:
        application, version, tables = (
            connection.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if tables and application != APPLICATION:
            raise InputError("this database is not Shiftloom's")
        if version > FORMAT:
            raise InputError(f"the data has format {version}, and this release reads {FORMAT}; upgrade Shiftloom")
        connection.executescript(DURABILITY + ("" if tables else SCHEMA))
        if tables and version < FORMAT:  # The tables are the same, but an older release must now leave them alone.
            connection.execute(f"PRAGMA user_version = {FORMAT}")
    except BaseException:
        connection.close()
        raise
    return connection
