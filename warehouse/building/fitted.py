"""The rows of the two models that SQL can't work out. Each model declares its columns, and array code fills it."""

from importlib import import_module

from ..database import Connection

# Each model, with the one that it is fitted to and the module of analysis/escapement that does it.
FITTED = {
    "staging.run_timing_fits": ("staging.count_days", "run_timing"),
    "staging.gaussian_fits": ("staging.live_visits", "live_counts"),
}


def add_fitted_rows(connection: Connection, model: str) -> None:
    """Fill a model that has just been created, if it is one of these and has anything to fit."""
    if model not in FITTED:
        return
    source, module = FITTED[model]
    wanted = f"FROM {source} WHERE is_fitted"
    if connection.execute(f"{wanted} LIMIT 1").fetchall():
        rows = connection.execute(f"{wanted} ORDER BY ALL").pl()
        for fitted in import_module(f"...analysis.escapement.{module}", __package__).fit_table(rows):
            connection.register("incoming", fitted.to_arrow())
            connection.execute(f"INSERT INTO {model} BY NAME FROM incoming")
            connection.unregister("incoming")
