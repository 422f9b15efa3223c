"""The differences between two builds, as text."""

from collections.abc import Callable, Sequence
from typing import Any

from ..report.wording import figure, percent
from ..schema.errors import Finding, counted
from ..warehouse.reading.diff import Row
from .messages import output, printable

MOST_LINES = 30


def print_changes(changes: Row) -> None:
    if not changes["old"]:
        output.print("No changes to show: history/ has no earlier build. Name a warehouse with --against.")
        return
    old, new = changes["old"], changes["new"]
    output.print(f"From the build of {old['built_at']} UTC to that of {new['built_at']} UTC.")
    if old["version"] != new["version"]:
        output.print(printable(f"broodyear went from version {old['version']} to {new['version']}."))
    if changes["settings"]:
        _section(
            "setting", "changed", changes["settings"], lambda row: f"{row['setting']}: {row['old']} -> {row['new']}"
        )
    _section("input row", "changed", changes["inputs"], _input_line)
    # Usable broods come first: the others' recruits are extrapolations, which move with every new year.
    _section(
        "brood", "with other recruits", sorted(changes["recruits"], key=lambda row: not row["is_usable"]), _recruit_line
    )
    _section("risk", "moved by more than Monte Carlo error, or changed category", changes["risks"], _risk_line)


def _section(noun: str, what: str, rows: Sequence[Row], line: Callable[[Row], str]) -> None:
    output.print(f"\n{counted(len(rows), noun)} {what}", style="bold")
    for row in rows[:MOST_LINES]:
        output.print(printable(f"  {line(row)}"))
    if len(rows) > MOST_LINES:
        output.print(f"  and {len(rows) - MOST_LINES:,} more, which --json lists")


def _value(value: Any) -> str:
    return "blank" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _input_line(row: Row) -> str:
    if row["change"] == "changed":
        values = (f"{name} {_value(row['old'][name])} -> {_value(value)}" for name, value in row["new"].items())
    else:
        values = (f"{name} {_value(value)}" for name, value in (row["new"] or row["old"] or {}).items())
    what = f"{row['change']} {', '.join(map(_value, row['key'].values()))}: {', '.join(values)}".removesuffix(": ")
    return str(Finding("info", what, row["file"], row["row"], sheet=row["sheet"]))


def _recruit_line(row: Row) -> str:
    state = {
        (True, True): "",
        (False, True): " (now usable)",
        (True, False): " (no longer usable)",
        (False, False): " (not usable)",
    }
    return (
        f"{row['population']} {row['brood_year']}: {figure(row['old'])} -> "
        f"{figure(row['new'])}{state[row['was_usable'], row['is_usable']]}"
    )


def _risk_line(row: Row) -> str:
    case = f"{row['population']}, {row['method']}, {row['model']}, rrs {figure(row['rrs'])}, {row['scenario']}"
    categories = (row["old_category"], row["new_category"])
    category = (
        f", category {_value(categories[0])} -> {_value(categories[1])}" if categories[0] != categories[1] else ""
    )
    flags = f" [{row['data_flags']}]" if row["data_flags"] else ""
    return f"{case}: {percent(row['old'])} -> {percent(row['new'])}{category}{flags}"
