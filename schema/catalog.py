"""This module lists every input table, by the name that its files take."""

from broodyear.schema import (
    broods,
    covariates,
    eggs,
    field_methods,
    field_records,
    field_rules,
    forecasts,
    goals,
    harvest,
    inputs,
    removals,
    smolts,
    viability,
    whales,
)
from broodyear.schema.inputs import InputTable, Role

INPUT_TABLES: dict[str, InputTable] = {
    table.stem: table
    for table in (
        inputs.POPULATIONS,
        inputs.SPAWNER_ESTIMATES,
        inputs.AGE_COMPOSITION,
        inputs.HARVEST_RATES,
        inputs.PREDATION,
        field_methods.DEFAULT_ERRORS,
        *harvest.TABLES,
        *broods.TABLES,
        *smolts.TABLES,
        *eggs.TABLES,
        *field_records.TABLES,
        *(method.records for method in field_methods.FIELD_METHODS),
        *removals.TABLES,
        *field_rules.TABLES,
        *covariates.TABLES,
        *forecasts.TABLES,
        *goals.TABLES,
        *viability.TABLES,
        *whales.TABLES,
    )
}


def tables_with(*roles: Role) -> list[InputTable]:
    """Return the input tables that have any of these roles."""
    return [table for table in INPUT_TABLES.values() if {*roles} & {*table.roles}]


def tables_that_make_populations() -> list[InputTable]:
    """Return the input tables in which a name becomes a population: those of its fish, rates or parts."""
    return [table for table in tables_with("names_populations", "traced") if "population" in table.column_names]
