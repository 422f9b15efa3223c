"""This module defines what all sections of the settings share."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

T = TypeVar("T")


class Section(BaseModel):
    """A table of broodyear.toml. Each field's docstring is its description in the template and the docs."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def _distinct(values: list[Any]) -> list[Any]:
    if not values or len(set(values)) < len(values):
        raise ValueError("give one or more values, each once")
    return values


def _ascending(bounds: list[float]) -> list[float]:
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise ValueError("give a lower and a higher bound, as in [0, 4]")
    return bounds


Distinct = Annotated[list[T], AfterValidator(_distinct)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Bounds = Annotated[list[NonNegative], AfterValidator(_ascending)]
Year = Annotated[int, Field(ge=1800, le=2200)]
Horizon = Annotated[int, Field(ge=1, le=1000)]
Draws = Annotated[int, Field(ge=2, le=100_000)]
Runs = Annotated[int, Field(ge=1, le=20_000)]
Rrs = Annotated[float, Field(ge=0, le=2)]


def check_order(section: Section, first: str, last: str) -> None:
    """Refuse a range that ends before it starts."""
    start, end = getattr(section, first), getattr(section, last)
    if start is not None and end is not None and start > end:
        raise ValueError(f"{first} ({start}) is after {last} ({end})")
