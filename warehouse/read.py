"""Reads a published warehouse."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

import duckdb

from ..schema.errors import BroodyearError, UsageError, suggest
from ..schema.meta import FORMAT_VERSION
from .database import WAREHOUSE_FILE, Connection, connect, fetch_dicts, identifier, is_lock_conflict, relations

if TYPE_CHECKING:
    import numpy as np
    import polars as pl

NUMERIC = re.compile(r"double|float|decimal|u?(tiny|small|big|huge)?int(eger)?")


class Warehouse:
    """A warehouse, open read-only. `path` is the file or its project's folder."""

    def __init__(self, path: str | Path = ".") -> None:
        self.path = (
            Path(path) if Path(path).is_file() or Path(path).suffix == ".duckdb" else Path(path) / WAREHOUSE_FILE
        )
        if not self.path.is_file():
            raise UsageError(
                f"There is no {self.path.resolve()}. Run `broodyear build` first, or name the project's folder."
            )
        try:
            self._connection = connect(self.path, read_only=True)
        except duckdb.Error as error:
            if is_lock_conflict(error):
                raise UsageError(f"{self.path} is open for writing elsewhere. Close it there, and try again.") from None
            cause = str(error).splitlines()[0]
            raise UsageError(f"{self.path} does not open ({cause}). Run `broodyear build` to make it again.") from None
        try:
            refuse_newer_format(self._connection, self.path, UsageError)
        except UsageError:
            self.close()
            raise

    def tables(self) -> list[str]:
        """The names of all tables and views, each with its schema."""
        return [f"{schema}.{name}" for schema, name in relations(self._connection)]

    def table(self, name: str) -> "pl.DataFrame":
        """A whole table. Its schema can be left out where only one core or results table has the name."""
        return self.query(f"FROM {self._table_name(name)}")

    def draws(
        self, population: str, *, model: str | None = None, rrs: float | None = None, covariate: str | None = None
    ) -> dict[str, "np.ndarray"]:
        """One fit's posterior, as [chain, draw] by parameter: the form that `arviz.from_dict` takes.

        The defaults are the first model and rrs of the settings. `model` can also be "ipm", with `covariate` to choose
        among its fits.
        """
        settings, population = self._settings(), self._population(population)
        model, rrs = model or settings["stock_recruit"]["models"][0], settings["rrs"][0] if rrs is None else rrs
        fit = "population = ? AND rrs = ? AND"
        if model == "ipm":
            chosen = (
                f"SELECT population, rrs, covariate FROM results.ipm_fits WHERE {fit} coalesce(covariate = ?, "
                "is_main) LIMIT 1"
            )
            rows = self.query(
                f"FROM results.ipm_draws JOIN ({chosen}) USING (population, rrs, covariate) ORDER BY chain, draw",
                [population, rrs, covariate],
            )
            found = _long_draws(rows, "parameter", "value", "")
        else:
            rows, effects = (
                self.query(f"FROM results.{name} WHERE {fit} model = ?", [population, rrs, model])
                for name in ("stock_recruit_draws", "stock_recruit_effect_draws")
            )
            found = draws_by_chain(rows) | _long_draws(effects, "covariate", "covariate_effect", "covariate_effect_")
        if not found:
            raise UsageError(f"{population} has no {model} fit at rrs {rrs:g}. Check the settings, and meta.skipped.")
        return found

    def query(self, sql: str, parameters: Any = None) -> "pl.DataFrame":
        """The result of one SELECT. Values for its ? or $name placeholders go in `parameters`."""
        with explained():
            return self._relation(sql, parameters).pl()

    def _rows(self, sql: str, *parameters: Any) -> list[dict[str, Any]]:
        with explained():
            return fetch_dicts(self._connection, sql, *parameters)

    def _table_name(self, name: str) -> str:
        """A table's full name, quoted."""
        known = relations(self._connection)
        matches = [table for table in known if name.casefold() in (".".join(table).casefold(), table[1].casefold())]
        if len(matches) > 1:
            matches = [table for table in matches if table[0] in ("core", "results")] or matches
        if len(matches) != 1:
            names = [".".join(table) for table in matches or known if table[0] != "staging" or matches]
            raise UsageError(f'There is no {"one " * bool(matches)}table "{name}". {suggest(name, names)}')
        return identifier(*matches[0])

    def _settings(self) -> dict[str, Any]:
        """The settings that it was built with."""
        return json.loads(self._rows("SELECT settings FROM meta.build")[0]["settings"])

    def _population(self, name: str) -> str:
        """A population's name as the warehouse spells it."""
        known = [row["population"] for row in self._rows("SELECT population FROM core.populations")]
        matches = [name] if name in known else [other for other in known if other.casefold() == name.casefold()]
        if not matches:
            raise UsageError(f'There is no population "{name}". {suggest(name, known)}')
        return matches[0]

    def _as_text(self, sql: str) -> tuple[list[str], list[bool], Iterator[tuple[str | None, ...]]]:
        """A query's column names, which of them hold numbers, and its rows as DuckDB prints them, streamed."""
        with explained():
            relation = self._relation(sql)
            cells = relation.project(", ".join(f"#{i}::VARCHAR" for i in range(1, len(relation.columns) + 1)))
            first = cells.fetchmany(10_000)

        def rows() -> Iterator[tuple[str | None, ...]]:
            yield from first
            with explained():
                while batch := cells.fetchmany(10_000):
                    yield from batch

        return relation.columns, [bool(NUMERIC.fullmatch(kind.id)) for kind in relation.types], rows()

    def _relation(self, sql: str, parameters: Any = None) -> duckdb.DuckDBPyRelation:
        statements = self._connection.extract_statements(sql)
        # A PIVOT is parsed into the creation of a temporary type, then a SELECT.
        kinds = [s.type for s in statements if not (s.type == duckdb.StatementType.CREATE and not s.query.strip())]
        if kinds != [duckdb.StatementType.SELECT]:
            raise UsageError("Give one query that only reads, such as a SELECT. To write, use a DuckDB client.")
        return self._connection.sql(sql, params=parameters)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()


def draws_by_chain(draws: "pl.DataFrame") -> dict[str, "np.ndarray"]:
    """The parameters of one fit in results.stock_recruit_draws, each as [chain, draw]."""
    names = (name for name in ("alpha", "beta", "sigma", "phi", "walk_sd") if draws[name].count())
    return {name: draws[name].to_numpy().reshape(draws["chain"].n_unique(), -1) for name in names}


def _long_draws(draws: "pl.DataFrame", name: str, value: str, prefix: str) -> dict[str, "np.ndarray"]:
    groups = draws.group_by(name, maintain_order=True)
    return {prefix + key: rows[value].to_numpy().reshape(rows["chain"].n_unique(), -1) for (key,), rows in groups}


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise UsageError(str(error)) from None


def build_record(connection: Connection) -> dict[str, Any]:
    """The row of meta.build, or nothing for a file that is not one of our warehouses."""
    if ("meta", "build") not in relations(connection):
        return {}
    return next(iter(fetch_dicts(connection, "SELECT * FROM meta.build LIMIT 1")), {})


def refuse_newer_format(connection: Connection, path: Path, error: type[BroodyearError]) -> None:
    record = build_record(connection)
    if (record.get("format_version") or 0) > FORMAT_VERSION:
        raise error(
            f"{path} has format version {record['format_version']}, from broodyear {record.get('version')}. "
            f"This broodyear reads up to format version {FORMAT_VERSION}: upgrade it."
        )
