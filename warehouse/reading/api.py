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
    """A built warehouse, open read-only. Close it before the next build, or use it in a `with` block.

    Args:
        path: The warehouse file, or its project's folder.

    Attributes:
        path: The warehouse file.

    Raises:
        UsageError: There is no warehouse there, or it can't be opened.

    Example:
        >>> warehouse = broodyear.Warehouse("my-basin")
        >>> warehouse.path.name
        'warehouse.duckdb'
    """

    def __init__(self, path: str | Path = ".") -> None:
        self._reader = Reader(path)
        self.path = self._reader.path

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def _ipython_key_completions_(self) -> list[str]:
        return self.tables()

    def __getitem__(self, name: str) -> "pl.DataFrame":
        """Return a whole table, as `table` does. In a notebook, the names complete."""
        return self.table(name)

    def tables(self) -> list[str]:
        """List every table and view, the working tables included.

        Returns:
            Their names, each with its schema.

        Example:
            >>> "core.recruits" in warehouse.tables()
            True
        """
        return [f"{schema}.{name}" for schema, name in relations(self._reader.connection)]

    def table(self, name: str) -> "pl.DataFrame":
        """Read a whole table. `warehouse[name]` does the same.

        Args:
            name: The table's name. Its schema can be left out where only one core or results table has the name.

        Returns:
            A Polars frame. Its `to_pandas()` gives a pandas one.

        Example:
            >>> sorted(warehouse.table("core.populations")["population"])
            ['Clackamas', 'McKenzie', 'Sandy']
        """
        return self.query(f"FROM {self._reader.table_name(name)}")

    def draws(
        self, population: str, *, model: str | None = None, rrs: float | None = None, covariate: str | None = None
    ) -> dict[str, "np.ndarray"]:
        """Read the posterior draws of one fit.

        Args:
            population: The population's name.
            model: A stock-recruit model, "ipm" for the integrated model, or "predator" for the first predator model.
                The default is the first stock-recruit model in the settings.
            rrs: The relative reproductive success of hatchery spawners. The default is the first in the settings.
            covariate: With "ipm", the covariate whose fit to read. The default is the main fit.

        Returns:
            An array of chain by draw for each parameter, which is the form that `arviz.from_dict` takes.

        Raises:
            UsageError: The warehouse has no such population or fit.

        Example:
            >>> warehouse.draws("McKenzie", model="shared_variance", rrs=1)["alpha"].shape
            (4, 1000)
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
        elif model == "predator":
            rows = self.query(
                f"FROM results.predator_draws WHERE {fit} model = ? ORDER BY chain, draw",
                [population, rrs, settings["predator"]["models"][0]],
            )
            found = draws_by_chain(rows, ("mu", "delta", "alpha", "beta", "sigma"))
        else:
            rows, effects = (
                self.query(f"FROM results.{name} WHERE {fit} model = ?", [population, rrs, model])
                for name in ("stock_recruit_draws", "stock_recruit_effect_draws")
            )
            found = draws_by_chain(rows) | _long_draws(effects, "covariate", "covariate_effect", "covariate_effect_")
        if not found:
            raise UsageError(f"{population} has no {model} fit at rrs {rrs:g}. Check the settings, and meta.skipped.")
        return found

    def explain(self, population: str, brood_year: int, *, all_rows: bool = False, smolts: bool = False) -> str:
        """Trace one brood's smolts and recruits through their arithmetic, down to each file and row.

        Args:
            population: The population's name.
            brood_year: The year in which the parents spawned.
            all_rows: Whether to name every source row, and not cut long lists short.
            smolts: Whether to trace instead the smolts that went to sea in that year, and their return rate.

        Returns:
            The text that `broodyear explain` prints.

        Example:
            >>> "Recruits = " in warehouse.explain("McKenzie", 2011)
            True
        """
        from broodyear.warehouse.reading.explain import explain_brood, explain_smolts

        lines = explain_smolts if smolts else explain_brood
        return _Text("\n".join(lines(self._reader, population, brood_year, all_rows=all_rows)))

    def scenario(
        self,
        population: str,
        *,
        baseline: str | None = None,
        model: str | None = None,
        rrs: float | None = None,
        **changes: float | str,
    ) -> "pl.DataFrame":
        """Project a what-if from the stored fits, with no rebuild, as `broodyear scenario` does.

        Args:
            population: The population's name.
            baseline: The stored scenario to change and to compare with. The default is the population's first, and
                `recent_conditions` has the outlook's.
            model: Only the fits of this stock-recruit model. The default is all.
            rrs: Only the fits at this relative reproductive success. The default is all.
            **changes: Settings of a scenario, as in `harvest=0.1` or `productivity=1.2`.

        Returns:
            A Polars frame with a row for each fit. Its risk of quasi-extinction is `baseline_probability` before the
            changes, and `probability` after them. `mean_spawners`, `mean_catch` and `years_above_goal` are paired
            likewise. These risks are the PVA's: the one to quote is `headline_risk_25_years` or
            `headline_risk_100_years`.

        Raises:
            UsageError: A setting is unknown or out of range, or the population has no such fit.

        Example:
            >>> risk = warehouse.scenario("McKenzie", harvest=0.5, model="shared_variance", rrs=1)
            >>> risk["probability"].item() > risk["baseline_probability"].item()
            True
        """
        import polars as pl

        from broodyear.warehouse.reading.what_if import FISH, what_if

        found = what_if(self._reader, population, changes, baseline=baseline, model=model, rrs=rrs, as_options=False)
        headline = {f"headline_{name}": value for name, value in found.headline.items()}
        rows = [
            {"population": found.population, **row, "data_flags": found.data_flags, **headline} for row in found.rows
        ]
        later = [name for name in rows[0] if name.startswith("headline_") or name.endswith(FISH)]
        return pl.DataFrame(rows).select(pl.exclude(later), *later)

    def query(self, sql: str, parameters: Any = None) -> "pl.DataFrame":
        """Run one SELECT, in DuckDB's SQL.

        Args:
            sql: The query.
            parameters: A list of values for its ? placeholders, or a dict for its $name ones.

        Returns:
            A Polars frame.

        Raises:
            UsageError: The query is wrong, or would write.

        Example:
            >>> warehouse.query("SELECT max(year) FROM core.spawners WHERE population = ?", ["McKenzie"]).item()
            2016
        """
        return self._reader.query(sql, parameters)

    def close(self) -> None:
        """Close the file, so that a build can replace it on any system.

        Example:
            >>> warehouse.close()
        """
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()


def draws_by_chain(
    draws: "pl.DataFrame", parameters: tuple[str, ...] = ("alpha", "beta", "sigma", "phi", "walk_sd")
) -> dict[str, "np.ndarray"]:
    """Return one fit's parameters, each as [chain, draw]. By default they are those of results.stock_recruit_draws."""
    names = (name for name in parameters if draws[name].count())
    return {name: draws[name].to_numpy().reshape(draws["chain"].n_unique(), -1) for name in names}


def _long_draws(draws: "pl.DataFrame", name: str, value: str, prefix: str) -> dict[str, "np.ndarray"]:
    groups = draws.group_by(name, maintain_order=True)
    return {prefix + key: rows[value].to_numpy().reshape(rows["chain"].n_unique(), -1) for (key,), rows in groups}
