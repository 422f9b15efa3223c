"""Every input table, by the name that its files take."""

from . import broods, covariates, field_records, field_rules, forecasts, harvest, inputs, viability, whales
from .inputs import InputTable

INPUT_TABLES: dict[str, InputTable] = {
    table.stem: table
    for table in (
        inputs.POPULATIONS,
        inputs.SPAWNER_ESTIMATES,
        inputs.AGE_COMPOSITION,
        inputs.HARVEST_RATES,
        inputs.PREDATION,
        inputs.DEFAULT_ERRORS,
        *harvest.TABLES,
        *broods.TABLES,
        *field_records.TABLES,
        *field_rules.TABLES,
        *covariates.TABLES,
        *forecasts.TABLES,
        *viability.TABLES,
        *whales.TABLES,
    )
}
