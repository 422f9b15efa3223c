"""The sources that have an address, and the record of what was downloaded. Nothing here reaches a network."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from broodyear.ingest.opening.data_files import DATA_FOLDER
from broodyear.schema.errors import Finding, UsageError
from broodyear.schema.settings import SETTINGS_FILE, Settings
from broodyear.warehouse.project import Project

# It stays with the files, and a build passes over it as it does any hidden file.
RECORD_FILE = f"{DATA_FOLDER}/.fetched.json"
# Parts of a path that leave data/, that a build passes over, or that Windows can't have.
BAD_PART = re.compile(r'^$|^(\.|~\$|readme)|[. ]$|[*?:"<>|\x00-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


@dataclass(frozen=True)
class Address:
    file: str  # its path in the project
    url: str
    sha256: str | None


def addresses(settings: Settings) -> list[Address]:
    """Return the address of each file that has a url. Several sections may name one, so long as they agree."""
    given: dict[str, dict[str, str]] = {}
    for source in (source for source in settings.sources if source.url or source.sha256):
        name = source.file.replace("\\", "/").removeprefix(f"{DATA_FOLDER}/")
        known = given.setdefault(name.casefold(), {"file": name})
        for key, value in (("url", source.url), ("sha256", source.sha256 and source.sha256.lower())):
            if value and known.setdefault(key, value) != value:
                raise UsageError(f'{SETTINGS_FILE}: the sections for "{name}" differ in {key}. Keep one.')
    for known in given.values():
        start = f'{SETTINGS_FILE}: the section for "{known["file"]}" has a'
        if "url" not in known:
            raise UsageError(
                f"{start} sha256 and no url. Only downloads are checked, so add the one or drop the other."
            )
        if any(map(BAD_PART.search, known["file"].split("/"))):
            raise UsageError(
                f'{start} url, so its file must be one plain name inside data/, such as "counts/2024.csv". For a '
                "pattern with *, give each file's url in a section of its own."
            )
    return [Address(f"{DATA_FOLDER}/{k['file']}", k["url"], k.get("sha256")) for k in given.values()]


def fetched(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the url, sha256 and fetched_at of each download.

    Without the record, every file counts as the user's own.
    """
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        return {
            file: {"url": e["url"], "sha256": e["sha256"], "fetched_at": str(datetime.fromisoformat(e["fetched_at"]))}
            for file, e in json.loads((folder / RECORD_FILE).read_bytes()).items()
        }
    return {}


def download_rows(project: Project, hashes: Mapping[str, str | None]) -> list[dict[str, Any]]:
    """Return the rows of meta.downloads, with their times as text. A file that came by hand is known by its hash."""
    pinned = {a.file: vars(a) | {"fetched_at": None} for a in addresses(project.settings)}
    known = {file: row for file, row in pinned.items() if row["sha256"] and row["sha256"] == hashes.get(file)}
    for file, entry in fetched(project.folder).items():
        if file in hashes and (file not in known or entry["sha256"] == hashes[file]):
            known[file] = entry
    return [row | {"file": file, "is_edited": row["sha256"] != hashes[file]} for file, row in sorted(known.items())]


def not_yet_fetched(settings: Settings, files: Collection[str]) -> Iterator[Finding]:
    """Yield a finding for each download that is missing.

    It is an error if the settings or the build can't do without the file. Otherwise it may have come by another name.
    """
    wanted = {address.file: address.file.casefold() for address in addresses(settings)}
    paths = [file.casefold() for file in files]
    for file, path in wanted.items():
        name = path.removeprefix(DATA_FOLDER)
        sections = [s for s in settings.sources if f"/{s.file}".replace("\\", "/").casefold().endswith(name)]
        if not any(other.endswith(name) for other in paths) and not any(section.ignore for section in sections):
            is_needed = not files or any(section in settings.for_reading().sources for section in sections)
            message = "it has not been downloaded. Run `broodyear fetch`, or take its url out of the settings."
            yield Finding("error" if is_needed else "warning", message, file)
