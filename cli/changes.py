"""The differences between two builds, as text."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from broodyear.cli.messages import output, printable
from broodyear.cli.tables import print_table
from broodyear.report.wording import about, figure, headline_risk, percent, risk
from broodyear.schema.errors import Finding, counted, spans
from broodyear.schema.settings.describe import toml
from broodyear.warehouse.reading.corrections import line_of
from broodyear.warehouse.reading.diff import Row

MAX_LINES, FEW_LINES = 30, 8
STATUS_COLUMNS: dict[str, Callable[[Row], str]] = {
    "Last year": lambda row: str(row["last_year"] or "-"),
    "Spawners, 5-year mean": lambda row: figure(row["natural_spawners"]),
    "Change per year": lambda row: "-" if row["percent_change"] is None else f"{row['percent_change']:+.1f}%",
    "Headline risk, 25 years": lambda row: risk(row["risk_25_years"]),
    "Headline risk, 100 years": lambda row: risk(row["risk_100_years"]),
    "Range over models": lambda row: (
        "-" if row["lowest_risk"] is None else f"{risk(row['lowest_risk'])} to {risk(row['highest_risk'])}"
    ),
    "Goal": lambda row: f"{figure(row['goal_lower'])}, {row['goal_outcome']}" if row["goal_year"] else "-",
    "Coming run": lambda row: about(row["run"]),
    "Allowed catch": lambda row: about(row["allowed_catch"]),
    "Data flags": lambda row: (row["data_flags"] or "-").replace("_", " "),
}


def print_changes(changes: Row, *, all_rows: bool = False) -> None:
    if not changes["old"]:
        output.print("No changes to show: history/ has no earlier build. Name a warehouse with --against.")
        return
    old, new = changes["old"], changes["new"]
    output.print(f"From the build of {old['built_at']} UTC to that of {new['built_at']} UTC.")
    if old["version"] != new["version"]:
        output.print(printable(f"broodyear went from version {old['version']} to {new['version']}."))
    if not any(rows for rows in changes.values() if isinstance(rows, list)):
        output.print("No changes in status, spawners, risks, recruits, settings or input rows.")
        return

    def section(noun: str, what: str, rows: Sequence[Row], line: Callable[[Row], str], limit: int = MAX_LINES) -> None:
        if rows:
            output.print(f"\n{counted(len(rows), noun)} {what}", style="bold")
            _lines([line(row) for row in rows], None if all_rows else limit)

    _print_status(changes["status"], None if all_rows else MAX_LINES)
    section("year", "of new spawners", [row for row in changes["spawners"] if row["old"] is None], _spawner_line)
    section(
        "year", "of revised spawners", [row for row in changes["spawners"] if row["old"] is not None], _spawner_line
    )
    risks = sorted(
        changes["risks"], key=lambda row: -abs(row["new"] - row["old"]) if None not in (row["new"], row["old"]) else 0
    )
    moved = "of single models moved by more than Monte Carlo error, changed category, or came or went"
    section("risk", moved, risks, _risk_line)
    # Usable broods come first: the others' recruits are extrapolations, which move with every new year.
    broods = sorted(changes["recruits"], key=lambda row: not row["is_usable"])
    section("brood", "with other recruits", broods, _recruit_line, FEW_LINES)
    section("setting", "changed", changes["settings"], _setting_line)
    section("correction", "made or withdrawn", changes["corrections"], lambda row: f"{row['change']}: {line_of(row)}")
    if changes["inputs"]:
        output.print(f"\n{counted(len(changes['inputs']), 'input row')} changed", style="bold")
        _lines(_input_totals(changes["inputs"]), None if all_rows else MAX_LINES)
        # New rows are expected each year. It is revisions that someone may need to look into.
        listed = [row for row in changes["inputs"] if all_rows or row["change"] != "added"]
        _lines([_input_line(row) for row in listed], None if all_rows else FEW_LINES)


def _lines(lines: Sequence[str], limit: int | None) -> None:
    for line in lines[:limit]:
        output.print(printable(f"  {line}"))
    _more(len(lines), limit)


def _more(count: int, limit: int | None) -> None:
    if limit and count > limit:
        output.print(f"  and {count - limit:,} more, which --all-rows lists")


def _print_status(rows: Sequence[Row], limit: int | None) -> None:
    def cell(row: Row, show: Callable[[Row], str]) -> str:
        before, after = (show(row[side]) if row[side] else "-" for side in ("old", "new"))
        return after if before == after else f"{before} -> {after}"

    if not rows:
        return
    columns = {title: [cell(row, show) for row in rows[:limit]] for title, show in STATUS_COLUMNS.items()}
    columns = {title: cells for title, cells in columns.items() if set(cells) != {"-"}}
    output.print(f"\n{counted(len(rows), 'population')} with another status", style="bold")
    names = [row["population"] for row in rows[:limit]]
    print_table(["Population", *columns], zip(names, *columns.values(), strict=True), [False, *[True] * len(columns)])
    _more(len(rows), limit)


def _setting_line(row: Row) -> str:
    old, new = ("unset" if row[side] is None else toml(row[side]) for side in ("old", "new"))
    return f"{row['setting']}: {old} -> {new}"


def _spawner_line(row: Row) -> str:
    def pair(old: float | None, new: float | None) -> str:
        return figure(new) if row["old"] is None or old == new else f"{figure(old)} -> {figure(new)}"

    line = f"{row['population']} {row['year']}: {pair(row['old'], row['new'])} natural"
    if row["old_hatchery"] or row["new_hatchery"]:
        line += f", {pair(row['old_hatchery'], row['new_hatchery'])} hatchery"
    if row["old"] is None and row["earlier_mean"] is not None:
        line += f" (natural spawners averaged {figure(row['earlier_mean'])} in the 5 years before)"
    return line


def _input_totals(rows: Sequence[Row]) -> list[str]:
    """Return a line for each file and table, with how many of its rows changed."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["file"], row["table"]].append(row)
    lines = []
    for (file, table), group in groups.items():
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in sorted(Counter(r["change"] for r in group).items()))
        years = {year for row in group if (year := _year(row))}
        lines.append(f"{file}: {kinds} in {table}" + (f" ({spans(years)})" if years else ""))
    return lines


def _year(row: Row) -> int | None:
    values = (row["new"] or row["old"] or {}) | row["key"]
    return values.get("year") or values.get("brood_year") or (values.get("date") and values["date"].year)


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
    headline = f"; the headline is {headline_risk(row['headline'])}" if row["headline"] else ""
    return f"{case}: {percent(row['old'])} -> {percent(row['new'])}{category}{flags}{headline}"
