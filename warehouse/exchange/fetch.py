"""Brings a project's sources that have an address into data/. Only a file that is as we left it is ever replaced."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from broodyear.ingest.opening.data_files import DATA_FOLDER, sha256
from broodyear.schema.errors import PublishError
from broodyear.warehouse.addresses import RECORD_FILE, Address, addresses, fetched
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.exchange.download import BadDownload, download
from broodyear.warehouse.project import STATE_FOLDER, Project
from broodyear.warehouse.scratch import scratch_folder

Status = Literal["downloaded", "unchanged", "kept", "failed"]


@dataclass(frozen=True)
class Fetched:
    file: str
    url: str
    status: Status
    message: str


def fetch(project: Project, progress: Progress) -> list[Fetched]:
    """Download each source that has a url, and return what became of each. One failure does not stop the others."""
    wanted, state = addresses(project.settings), project.folder / STATE_FOLDER
    if not wanted:
        return []
    try:
        for folder in (state, project.folder / DATA_FOLDER):
            folder.mkdir(exist_ok=True)
        # The build's own lock, so that none reads files while they change. Drafts are on the same disk as data/.
        with FileLock(state / "lock", timeout=0), scratch_folder(project.folder / DATA_FOLDER / ".fetching") as scratch:
            return list(_fetch_all(project.folder, wanted, scratch, progress))
    except Timeout:
        raise PublishError(f"A build or a fetch is running in {project.folder.resolve()}. Wait for it.") from None
    except OSError as error:
        raise PublishError(f"Could not write in {project.folder.resolve()}: {error.strerror}.") from None


def _fetch_all(folder: Path, wanted: list[Address], scratch: Path, progress: Progress) -> Iterator[Fetched]:
    for address in wanted:
        try:
            status, message = _fetch(folder, address, scratch, progress)
        except BadDownload as error:
            status, message = "failed", f"from {address.url}, {error}"
        except OSError as error:
            remedy = "Close it in other programs, and check the folder's free space and permissions."
            status, message = "failed", f"it could not be written ({error.strerror}). {remedy}"
        yield Fetched(address.file, address.url, status, message)


def _fetch(folder: Path, address: Address, scratch: Path, progress: Progress) -> tuple[Status, str]:
    path, record = folder / address.file, fetched(folder)
    if not path.parent.resolve().is_relative_to((folder / DATA_FOLDER).resolve()):
        return "kept", "its folder is a link that leads out of data/, so nothing is written there."
    earlier = record.get(address.file, {})

    def is_theirs() -> bool:
        return path.is_symlink() or (path.exists() and (not earlier or sha256(path) != earlier["sha256"]))

    how = "was edited after its download" if earlier else "was not put there by fetch"
    kept: tuple[Status, str] = "kept", f"it {how}, so it is left alone. To download it, move it out of data/."
    if address.sha256 and sha256(path) == address.sha256:
        return "unchanged", "up to date."
    if is_theirs():
        return kept

    progress.stage(f"Downloading {address.file}")
    shown = 0.0

    def on_bytes(done: int, size: int | None) -> None:
        nonlocal shown
        if size:
            progress.advance(done / size - shown)
            shown = done / size

    found = download(address.url, draft := scratch / "draft", address.sha256, on_bytes)
    if is_theirs():
        return kept
    if path.exists() and (found, address.url) == (earlier["sha256"], earlier["url"]):
        return "unchanged", "up to date."
    if path.exists() and _has_rows(path) and not _has_rows(draft):
        raise BadDownload("the server sent one line, where the file has rows. Open the address in a browser.")
    size, now = draft.stat().st_size, f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"
    record[address.file] = {"url": address.url, "sha256": found, "fetched_at": now}
    # Both are on the disk before either takes its place.
    (scratch / "record").write_text(json.dumps(record, indent=1, sort_keys=True) + "\n", encoding="utf-8")
    for written in (draft, scratch / "record"):
        with written.open("rb+") as stream:
            os.fsync(stream.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(path)
    (scratch / "record").replace(folder / RECORD_FILE)
    return "downloaded", f"downloaded, {size:,} bytes."


def _has_rows(path: Path) -> bool:
    """Return whether a file holds more than a header or a message."""
    with path.open("rb") as stream:
        start = stream.read(2**16)
    return b"\0" in start or len(start.strip().splitlines()) > 1
