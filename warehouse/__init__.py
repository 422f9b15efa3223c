"""Runs the stages, publishes the file and reads it back.

The names below are public, here and in `broodyear` itself. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from broodyear.schema.errors import BroodyearError, DataError, Finding, PublishError, UsageError
    from broodyear.warehouse.building.pipeline import Build, build
    from broodyear.warehouse.frames import StockRecruitFit, fit_stock_recruit
    from broodyear.warehouse.reading.api import Warehouse

__all__ = [
    "BroodyearError",
    "Build",
    "DataError",
    "Finding",
    "PublishError",
    "StockRecruitFit",
    "UsageError",
    "Warehouse",
    "build",
    "fit_stock_recruit",
]
_HOMES = {
    "Build": "broodyear.warehouse.building.pipeline",
    "build": "broodyear.warehouse.building.pipeline",
    "StockRecruitFit": "broodyear.warehouse.frames",
    "fit_stock_recruit": "broodyear.warehouse.frames",
    "Warehouse": "broodyear.warehouse.reading.api",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "broodyear.schema.errors")), name)


def __dir__() -> list[str]:
    return __all__
