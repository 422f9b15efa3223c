"""The public face of a warehouse. Only what is here is promised to users' programs."""

from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from broodyear.schema.errors import UsageError
from broodyear.warehouse.database import relations
from broodyear.warehouse.reading.reader import Reader

if TYPE_CHECKING:
    import numpy as np
    import polars as pl


class _Text(str):
    """Text that a notebook shows as lines."""

    def __repr__(self) -> str:
        return str(self)


class Warehouse:
    """A warehouse, open read-only. `path` is the file or its project's folder."""

    def __init__(self, path: str | Path = ".") -> None:
        self._reader = Reader(path)
        self.path = self._reader.path

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def _ipython_key_completions_(self) -> list[str]:
        return self.tables()

    def __getitem__(self, name: str) -> "pl.DataFrame":
        """As `table`. In a notebook, the names complete."""
        return self.table(name)

    def tables(self) -> list[str]:
        """The names of all tables and views, each with its schema."""
        return [f"{schema}.{name}" for schema, name in relations(self._reader.connection)]

    def table(self, name: str) -> "pl.DataFrame":
        """A whole table. Its schema can be left out where only one core or results table has the name."""
        return self.query(f"FROM {self._reader.table_name(name)}")

    def draws(
        self, population: str, *, model: str | None = None, rrs: float | None = None, covariate: str | None = None
    ) -> dict[str, "np.ndarray"]:
        """One fit's posterior, as [chain, draw] by parameter: the form that `arviz.from_dict` takes.

        The defaults are the first model and rrs of the settings. `model` can also be "ipm", with `covariate` to choose
        among its fits.
        """
        settings, population = self._reader.settings(), self._reader.population(population)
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

    def explain(self, population: str, brood_year: int, *, all_rows: bool = False) -> str:
        """What `broodyear explain` prints: the arithmetic behind one brood's recruits, down to each file and row."""
        from broodyear.warehouse.reading.explain import explain_brood

        return _Text("\n".join(explain_brood(self._reader, population, brood_year, all_rows=all_rows)))

    def scenario(
        self,
        population: str,
        *,
        baseline: str | None = None,
        model: str | None = None,
        rrs: float | None = None,
        **changes: float | str,
    ) -> "pl.DataFrame":
        """What `broodyear scenario` works out: a row for each fit, with its risk before and after the changes.

        `changes` are settings of a scenario, as in `harvest=0.1` or `productivity=1.2`.
        """
        import polars as pl

        from broodyear.warehouse.reading.what_if import what_if

        found = what_if(self._reader, population, changes, baseline=baseline, model=model, rrs=rrs, as_options=False)
        return pl.DataFrame(
            [{"population": found.population, **row, "data_flags": found.data_flags} for row in found.rows]
        )

    def query(self, sql: str, parameters: Any = None) -> "pl.DataFrame":
        """The result of one SELECT. Values for its ? or $name placeholders go in `parameters`."""
        return self._reader.query(sql, parameters)

    def close(self) -> None:
        self._reader.close()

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
