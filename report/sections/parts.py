"""Defines what a section is made of: charts and small tables, each with its queries."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from broodyear.report.headline import Row
from broodyear.report.sections.vega_layers import Spec

# Joins that keep only a method's main fit. The view `main`, which page.py makes, names each method's.
_JOIN = "JOIN (SELECT model, rrs FROM main WHERE method = '{}') USING (model, rrs)"
MAIN_PVA = _JOIN.format("ricker_pva")
MAIN_PREDATOR = _JOIN.format("predator")
FISH = "Natural spawners (fish)"
LOG = {"type": "log", "nice": False, "padding": 8}


@dataclass(frozen=True)
class Chart:
    """A chart of the report: its queries by the name of their data set, and its Vega-Lite spec.

    Its queries give `population`, and `panel` if there are several such charts for one. They can read the view `main`,
    which has the method, model and rrs that summaries show.
    """

    title: str
    caption: str
    data: Mapping[str, str]
    spec: Spec
    is_detail: bool = False  # folded away in a population's section, where it has other charts


@dataclass(frozen=True)
class Listing:
    """A small table of the report: a query, and a formatter of its rows for each heading.

    The query gives `population`, and can read the view `main` as a chart's can.
    """

    title: str
    sql: str
    columns: Mapping[str, Callable[[Row], Any]]
    note: str = ""
    is_folded: bool = False
    is_leading: bool = False  # it comes before the charts
    is_figures: bool = False  # of numbers: it is set close, and columns that are all dashes are left out


def words(name: str) -> Callable[[Row], str]:
    """Return a formatter that shows a column with spaces for underscores, and a dash for NULL."""
    return lambda row: "-" if row[name] is None else str(row[name]).replace("_", " ")
