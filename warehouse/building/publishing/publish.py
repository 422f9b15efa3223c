"""All or nothing: a build works in a scratch folder, and replaces the warehouse in one step.

The new file starts as a copy of the old one with our tables dropped, if the user has anything of their own in it.
Their objects are never recreated, so keys, indexes, sequences, types and comments all stay as they were.
"""

import os
import shutil
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from broodyear.schema.errors import Finding, PublishError, listing
from broodyear.schema.meta import OUR_SCHEMAS, TABLES
from broodyear.warehouse.database import (
    CATALOG,
    WAREHOUSE_FILE,
    Connection,
    connect,
    identifier,
    is_lock_conflict,
    relations,
    transaction,
)
from broodyear.warehouse.history import keep, place_in_history, prune
from broodyear.warehouse.project import STATE_FOLDER
from broodyear.warehouse.reading.reader import build_record, refuse_newer_format
from broodyear.warehouse.scratch import scratch_folder

SWAP_ATTEMPTS = 5
SHARING_VIOLATIONS = (32, 33)  # Windows' codes, which unlike its words are the same in any language
DAMAGE_ERRORS = (
    duckdb.SerializationException,
    duckdb.InternalException,
    duckdb.CatalogException,
    duckdb.BinderException,
)
DAMAGE_SIGNS = (
    "not a valid duckdb",
    "corrupt",
    "could not read enough bytes",
    "could not read all bytes",
    "replaying wal",
    "wal does not match",
)
UNCHANGED = "The previous warehouse is unchanged."


@contextmanager
def publication(folder: Path) -> Iterator["Publication"]:
    """Lock a folder's warehouse for one build, and give it a scratch folder that is gone afterwards."""
    state = folder.resolve() / STATE_FOLDER
    try:
        state.mkdir(exist_ok=True)
        # The system releases this lock when its process dies, so a killed build never blocks the next.
        with (
            FileLock(state / "lock", timeout=0),
            scratch_folder(state / "scratch") as scratch,
            closing(Publication(folder.resolve() / WAREHOUSE_FILE, scratch)) as work,
        ):
            yield work
    except Timeout:
        raise PublishError(f"Another build is running in {folder.resolve()}. Wait for it to finish.") from None
    except Exception as error:
        if reason := _storage_failure(error):
            is_held = is_lock_conflict(error) or getattr(error, "winerror", None) in SHARING_VIOLATIONS
            remedy = "Close any program that has its files open" if is_held else "Check its free space and permissions"
            message = f"Could not write in {folder.resolve()}: {reason}. {remedy}."
            raise PublishError(f"{message} {UNCHANGED}") from error
        raise


@contextmanager
def rehearsal(folder: Path, *, needs_previous: bool) -> Iterator["Publication"]:
    """Yield a build that will not be published. It takes no lock, and writes nothing in the folder."""
    try:
        with (
            scratch_folder() as scratch,
            closing(Publication(folder.resolve() / WAREHOUSE_FILE, scratch, is_rehearsal=True)) as work,
        ):
            try:
                with suppress(duckdb.Error):
                    work.previous()
            except PublishError:
                # Someone is writing to it, which need not keep their files from being checked.
                if needs_previous:
                    raise
                work.target = scratch / "none.duckdb"
            yield work
    except Exception as error:
        if reason := _storage_failure(error):
            raise PublishError(f"Could not try a build in a temporary folder: {reason}.") from error
        raise


def _storage_failure(error: BaseException | None) -> str | None:
    """Return the reason for a failure of storage, such as a full disk, if one caused this error. Otherwise None."""
    while error is not None and not isinstance(error, PublishError):
        if isinstance(error, OSError):
            return error.strerror or str(error)
        signs = ("no space left", "not enough space", "disk quota", "file too large", "could not write")
        if isinstance(error, duckdb.IOException) or any(sign in str(error).lower() for sign in signs):
            return str(error).splitlines()[0].rstrip(".")
        error = error.__cause__
    return None


@dataclass
class Publication:
    target: Path
    scratch: Path
    theirs: set[tuple[str, str]] = field(default_factory=set)  # the user's tables and views
    findings: list[Finding] = field(default_factory=list)
    is_rehearsal: bool = False
    _seen: object = None
    _corrupt_name: Path | None = None
    # Opening a file of so many tables takes a tenth of a second, so each is opened once.
    _old: Connection | None = None
    _new: Connection | None = None

    @property
    def draft(self) -> Path:
        """Return the path of the warehouse that is being built."""
        return self.scratch / WAREHOUSE_FILE

    @property
    def _log(self) -> Path:
        return self.target.with_name(self.target.name + ".wal")

    def start(self, ours: Collection[str]) -> None:
        """Prepare the draft. `ours` names the tables that the build will make."""
        if self.target.is_dir():
            raise PublishError(f"{self.target} is a folder. Move it away.")
        if not self.is_rehearsal:
            self._settle_log()
        self._seen = self.signature()
        if not self.target.exists():
            return
        try:
            old = self.previous()
            assert old
            refuse_newer_format(old, self.target, PublishError)
            built = _built_relations(old)
            self.theirs = relations(old).keys() - built.keys()
            if not (self.theirs or _has_other_objects(old)):
                return
        except duckdb.Error as error:
            self._plan_to_set_aside(error)
            return
        if clashes := sorted({*ours} & {f"{schema}.{name}".lower() for schema, name in self.theirs}):
            raise PublishError(
                f"{self.target} has {listing(clashes)}, which broodyear did not make but would replace. "
                f"Rename or drop it, or move the file away. {UNCHANGED}"
            )
        shutil.copyfile(self.target, self.draft)
        with transaction(self.connection) as draft:
            for name, kind in built.items():
                draft.execute(f"DROP {kind} {identifier(*name)}")
        # So that their space is used again.
        draft.execute("CHECKPOINT")

    @property
    def has_previous(self) -> bool:
        """Return whether a readable warehouse is being replaced."""
        return self.target.exists() and not self._corrupt_name

    def previous(self) -> Connection | None:
        """Return a read-only connection to the warehouse that is being replaced, if there is one."""
        if self._old is None and self.has_previous:
            self._old = self.open(read_only=True)
        return self._old

    @property
    def connection(self) -> Connection:
        """Return the connection to the draft. It keeps no log, since nothing of a build that dies is used."""
        if self._new is None:
            self._new = connect(self.draft, is_logged=False)
        return self._new

    def close(self) -> None:
        """Let go of both files, until they are next asked for."""
        for connection in filter(None, (self._old, self._new)):
            connection.close()
        self._old = self._new = None

    def save(self) -> None:
        """Write out the draft, and close. Closing alone would say nothing of a full disk."""
        self.connection.execute("CHECKPOINT")
        self.close()

    def swap(self, history: int) -> None:
        """Replace the warehouse with the draft. `history` is the number of earlier warehouses to keep."""
        self.save()
        with self.draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        kept = self._corrupt_name
        with ExitStack() as held:
            if self.has_previous:
                # Holding it as a reader shows that no writer has it, and keeps them out until it is replaced.
                built_at = build_record(held.enter_context(self.open(read_only=True))).get("built_at")
                kept = place_in_history(self.target, built_at) if history and built_at else None
                shutil.copymode(self.target, self.draft)
            if self.signature() != self._seen:
                raise PublishError(f"{self.target} was changed during the build, and is kept so. Build again.")
            if os.name == "nt":
                held.close()
            try:
                if kept:
                    keep(self.target, kept, self.scratch)
                self._patiently(lambda: self.draft.replace(self.target))
            except (OSError, PublishError):
                if kept:
                    kept.unlink(missing_ok=True)
                raise
        prune(self.target.parent, history)

    def refuse_if_held(self) -> None:
        """Refuse early if a reader has the warehouse open, since Windows would not replace it.

        Most readers forbid writing to the file, or renaming it.
        """
        self.close()
        with suppress(FileNotFoundError, FileExistsError):
            if os.name == "nt":
                self._patiently(lambda: self.target.open("rb+").close())
            self._patiently(lambda: self.target.rename(self.target))

    def _patiently(self, move: Callable[[], object]) -> None:
        # On Windows, a virus scanner or a sync client may hold a file for a moment.
        for attempt in range(1, SWAP_ATTEMPTS + 1):
            try:
                move()
                return
            except PermissionError as error:
                if attempt == SWAP_ATTEMPTS:
                    raise PublishError(
                        f"Could not replace {self.target} ({error.strerror}). "
                        f"Close any program that has it open, and build again. {UNCHANGED}"
                    ) from None
                time.sleep(0.1 * attempt)

    def open(self, *, read_only: bool) -> Connection:
        try:
            return connect(self.target, read_only=read_only)
        except duckdb.Error as error:
            if not is_lock_conflict(error):
                raise
            raise PublishError(
                f"{self.target} is open {'for writing ' if read_only else ''}in another program or connection. "
                f"Close it there, or open it read-only, and build again. {UNCHANGED}\n{str(error).rstrip()}"
            ) from None

    def _settle_log(self) -> None:
        """Fold a dead writer's log into its file. Left there, it would be replayed onto the new one."""
        if self._log.exists() and self.target.exists():
            self.close()
            try:
                # As a reader first, to tell a living writer from a reader.
                self.open(read_only=True).close()
                with self.open(read_only=False) as old:
                    old.execute("CHECKPOINT")
            except duckdb.Error as error:
                self._refuse_unless_damaged(error)
        if self._log.exists():
            kept = self._log.rename(_aside(self._log))
            message = f"this log did not belong to a readable warehouse. It is kept as {kept.name}."
            self.findings.append(Finding("warning", message, self._log.name))

    def _refuse_unless_damaged(self, error: duckdb.Error) -> None:
        """Refuse the build, unless the warehouse failed to open because it is damaged.

        A file is set aside only for what is in it. The system's refusals come in any wording and any language.
        """
        said, cause = str(error).replace(str(self.target), "").lower(), str(error).splitlines()[0].rstrip(". \r")
        if "newer version" in said:
            raise PublishError(f"Could not open {self.target}: {cause}. Move it away to start afresh. {UNCHANGED}")
        if not (isinstance(error, DAMAGE_ERRORS) or any(sign in said for sign in DAMAGE_SIGNS)):
            raise PublishError(
                f"Could not open {self.target}: {cause}. Check its permissions, and that no other program, such as a "
                f"sync client, holds it. Or move it away to start afresh. {UNCHANGED}"
            )

    def _plan_to_set_aside(self, error: duckdb.Error) -> None:
        self._refuse_unless_damaged(error)
        self.close()
        self.theirs, self._corrupt_name = set(), _aside(self.target)
        message = (
            "it can't be read, so a build will set it aside, and carry over no tables of your own."
            if self.is_rehearsal
            else f"it could not be read, so no tables of your own were carried over. "
            f"It is kept as {self._corrupt_name.name}."
        )
        self.findings.append(Finding("warning", message, self.target.name))

    def signature(self) -> list[tuple[int, int] | None]:
        """Return the facts about the published file that any write to it would change."""
        files = (self.target, self._log)
        return [(path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None for path in files]


def _aside(path: Path) -> Path:
    return path.with_name(f"{path.name}.corrupt-{datetime.now(UTC):%Y%m%dT%H%M%S%f}")


def _built_relations(connection: Connection) -> dict[tuple[str, str], str]:
    """Return the tables and views that the previous build made."""
    present = relations(connection)
    if tuple(TABLES.name.split(".")) not in present:
        return {}
    listed = connection.execute(f"SELECT schema_name, table_name FROM {TABLES.name}").fetchall()
    return {name: present[name] for name in listed if name in present}


def _has_other_objects(connection: Connection) -> bool:
    """Return whether there is a macro, type, sequence or schema that the user may have made."""
    found = connection.execute(
        f"""
        SELECT function_name FROM duckdb_functions() WHERE database_name = '{CATALOG}' AND NOT internal
        UNION ALL SELECT type_name FROM duckdb_types() WHERE database_name = '{CATALOG}' AND NOT internal
        UNION ALL SELECT sequence_name FROM duckdb_sequences() WHERE database_name = '{CATALOG}'
        UNION ALL SELECT schema_name FROM duckdb_schemas() WHERE database_name = '{CATALOG}'
            AND schema_name NOT IN {("main", *OUR_SCHEMAS)}
        """
    )
    return found.fetchone() is not None
