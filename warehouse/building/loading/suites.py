"""Finds a project's own Great Expectations suites, runs them on the warehouse, and writes the Data Docs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from broodyear.schema.errors import DataError, Finding, PublishError
from broodyear.warehouse.database import Connection
from broodyear.warehouse.project import decoded
from broodyear.warehouse.scratch import remove, scratch_folder

if TYPE_CHECKING:
    import polars as pl

    from broodyear.schema.raw import Checked

SUITES_FOLDER = "expectations"
DOCS_FOLDER = "data_docs"
# A folder that has this file is ours to replace.
DOCS_SIGN = ".broodyear-docs"


def suite_texts(folder: Path) -> dict[str, str]:
    """Return each suite by its path in the project. Notepad may have added .txt to its name."""
    texts = {}
    for path in sorted((folder / SUITES_FOLDER).rglob("*")):
        place = path.relative_to(folder)
        is_suite = path.name.casefold().endswith((".json", ".json.txt", ".yaml", ".yml"))
        if is_suite and path.is_file() and not any(part.startswith(".") for part in place.parts):
            try:
                texts[place.as_posix()] = decoded(path.read_bytes())
            except OSError as error:
                message = f"it can't be read ({error.strerror}). Check its permissions."
                raise DataError([Finding("error", message, place.as_posix())]) from None
    return texts


def check_tables(connection: Connection, texts: Mapping[str, str], keys: Mapping[str, list[str]]) -> "Checked":
    from broodyear.expectations.own_suites import BadSuite, Tables, run_suites

    def query(sql: str) -> "pl.DataFrame":
        try:
            if [statement.type for statement in connection.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
                raise BadSuite("must be one SELECT.")
            return connection.sql(sql).pl()
        except duckdb.Error as error:
            raise BadSuite(f"could not be run: {error}") from None

    ours = {name: key for name, key in keys.items() if name.startswith(("raw.", "core."))}
    return run_suites(texts, Tables(ours, query))


def write_data_docs(folder: Path, validations: Sequence[Mapping[str, Any]]) -> Path:
    """Write the Data Docs into the project's folder, and return the path of their first page."""
    from broodyear.expectations.data_docs import write_site

    site = folder.resolve() / DOCS_FOLDER
    if site.exists() and not (site / DOCS_SIGN).exists():
        raise PublishError(f"{site} was not written by broodyear, and is left alone. Move it away.")
    try:
        with scratch_folder(site.with_name(".broodyear-draft")) as scratch:
            write_site(validations, draft := scratch / "new")
            (draft / DOCS_SIGN).touch()
            if site.exists():
                remove(site.rename(scratch / "old"))
            draft.rename(site)
    except OSError as error:
        raise PublishError(f"Could not write {site}: {error.strerror}. Close it in other programs.") from None
    return site / "index.html"
