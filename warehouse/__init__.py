"""Runs the stages, publishes the file and reads it back.

The names below are public, here and in `broodyear` itself. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..schema.errors import BroodyearError, DataError, Finding, PublishError, UsageError
    from .building.pipeline import Build, build
    from .frames import StockRecruitFit, fit_stock_recruit
    from .reading.api import Warehouse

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
    "Build": ".building.pipeline",
    "build": ".building.pipeline",
    "StockRecruitFit": ".frames",
    "fit_stock_recruit": ".frames",
    "Warehouse": ".reading.api",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "..schema.errors"), __name__), name)


def __dir__() -> list[str]:
    return __all__
