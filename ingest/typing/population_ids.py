"""This module identifies populations by their agency's id: one id is one population, and two ids are two."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from broodyear.ingest.deciding.columns import POPULATION_IDS
from broodyear.schema.errors import Finding, listing, quoted
from broodyear.schema.raw import ORIGIN, RawData

ID = "_id_"  # followed by the kind of id


def match_names_to_ids(raw: RawData) -> None:
    """Rename populations so that names and ids agree, with a warning for each."""
    for kind in POPULATION_IDS:
        if (known := _known(raw, kind)) is not None:
            _split(raw, known, kind)
    for kind in POPULATION_IDS:
        if (known := _known(raw, kind)) is not None:
            _join(raw, known, kind)


def _known(raw: RawData, kind: str) -> pl.DataFrame | None:
    """Return each distinct pair of a name and an id, with its first origin and its other ids, earliest first."""
    ids = [ID + each for each in POPULATION_IDS]
    parts = [
        frame.select("population", ORIGIN, *(name for name in (*ids, "year") if name in frame.columns)).unique()
        for frame in raw.frames.values()
        if ID + kind in frame.columns
    ]
    if not parts:
        return None
    blank = pl.DataFrame(schema={"year": pl.Int32} | dict.fromkeys(ids, pl.Categorical))
    rows = pl.concat([blank, *parts], how="diagonal").cast({pl.Categorical: pl.String})
    rows = rows.drop_nulls(["population", ID + kind]).sort("year", "population", ID + kind, ORIGIN, nulls_last=True)
    return rows.with_columns(id=ID + kind).unique(["population", *ids], keep="first", maintain_order=True)


def _split(raw: RawData, known: pl.DataFrame, kind: str) -> None:
    """Give each id its own population, where several ids share one name."""
    for (name,), rows in known.group_by("population", maintain_order=True):
        if len(names := {each: f"{name} ({kind} {each})" for each in rows["id"]}) > 1:
            for each, new in names.items():
                _rename(raw, name, new, (ID + kind, each))
            message = (
                f'"{name}" has more than one {kind}, so it was read as {len(names)} populations: '
                f'{listing(names.values())}. If they are one, set ignore_columns = ["{kind}"] under [[sources]].'
            )
            raw.findings = [replace(f, population=None) if f.population == name else f for f in raw.findings]
            _warn(raw, rows, message, None)


def _join(raw: RawData, known: pl.DataFrame, kind: str) -> None:
    """Merge the names that share one id, unless their years, species or other ids show them to differ."""
    own = [index for index, origin in enumerate(raw.origins) if not origin.is_agency]
    for (each,), rows in known.group_by("id", maintain_order=True):
        if len(names := rows["population"].unique(maintain_order=True).to_list()) < 2:
            continue
        named = {
            table: frame.filter(pl.col("population").is_in(names))
            for table, frame in raw.frames.items()
            if "population" in frame.columns
        }
        years = named["spawner_estimates"].select("population", "year").unique()["year"]
        reasons = {
            "their years overlap": years.is_duplicated().any(),
            "their species differ": named["populations"]["species"].drop_nulls().n_unique() > 1,
            "their other ids differ": any(rows[ID + k].drop_nulls().n_unique() > 1 for k in POPULATION_IDS),
        }
        start = f"{kind} {each} has {len(names)} names: {listing(map(quoted, names))}."
        if reason := next((reason for reason, holds in reasons.items() if holds), None):
            remedy = "If they are one, keep one series for each year with where or exclude under [[sources]]."
            _warn(raw, rows, f"{start} They were kept apart, since {reason}. {remedy}", names[0])
            continue
        # The name that the project's own files use wins, and then the earliest, which next year's file won't change.
        uses: dict[str, int] = defaultdict(int)
        for frame in named.values():
            for name in frame.filter(pl.col(ORIGIN).is_in(own))["population"].unique():
                uses[name] += 1
        chosen = max(names, key=uses.__getitem__)
        for name in names:
            _rename(raw, name, chosen)
        raw.findings = [replace(f, population=chosen) if f.population in names else f for f in raw.findings]
        remedy = f'If they are not, set ignore_columns = ["{kind}"] under [[sources]].'
        _warn(raw, rows, f'{start} They were read as one population, "{chosen}". {remedy}', chosen)


def _rename(raw: RawData, old: str, new: str, having: tuple[str, str] | None = None) -> None:
    """Rename a population in every table, or only in the rows that have the id column and value in `having`."""
    for table, frame in raw.frames.items():
        if "population" in frame.columns and len(frame) and (not having or having[0] in frame.columns):
            is_it = (pl.col("population") == old) & (pl.col(having[0]) == having[1] if having else True)
            name = pl.when(is_it).then(pl.lit(new).cast(pl.Categorical)).otherwise("population")
            raw.frames[table] = frame.with_columns(population=name)


def _warn(raw: RawData, rows: pl.DataFrame, message: str, population: str | None) -> None:
    origin = raw.origins[rows[ORIGIN][-1]]
    raw.findings.append(Finding("warning", message, origin.file, sheet=origin.sheet, population=population))
