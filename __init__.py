"""From salmon survey files to brood tables, stock-recruit fits and extinction risk, in one DuckDB file.

    built = broodyear.build("my-basin")
    with broodyear.Warehouse("my-basin") as warehouse:
        recruits = warehouse.table("core.recruits")

The names in `__all__` are the whole API. Each is imported when first used, so that commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from broodyear.report.notebook import Figure, charts
    from broodyear.warehouse import (
        BroodyearError,
        Build,
        DataError,
        Finding,
        PublishError,
        StockRecruitFit,
        UsageError,
        Warehouse,
        build,
        fit_stock_recruit,
    )
    from broodyear.warehouse.sqlmesh_project import sqlmesh_config

    __version__: str

__all__ = [
    "BroodyearError",
    "Build",
    "DataError",
    "Figure",
    "Finding",
    "PublishError",
    "StockRecruitFit",
    "UsageError",
    "Warehouse",
    "build",
    "charts",
    "fit_stock_recruit",
    "sqlmesh_config",
]
_HOMES = {
    "Figure": "broodyear.report.notebook",
    "charts": "broodyear.report.notebook",
    "sqlmesh_config": "broodyear.warehouse.sqlmesh_project",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("broodyear")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "broodyear.warehouse")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
