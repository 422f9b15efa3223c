"""New projects, empty or from an example, and the demo's guard against overwriting one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import PublishError, UsageError, listing, suggest
from broodyear.schema.settings import SETTINGS_FILE
from broodyear.schema.settings.describe import template
from broodyear.warehouse.database import WAREHOUSE_FILE
from broodyear.warehouse.project import Project, open_project
from broodyear.warehouse.reading.reader import Reader, build_record

EXAMPLES = Path(__file__).parents[1] / "examples"
DEMO = "spring-chinook"

NEW_README = """\
# A broodyear project

1. Copy the files that you need from `templates/` into `data/`, and fill them in. Or put your own CSV, Excel or Parquet
   files in `data/`, each named after its table. `spawner_estimates` gives trends. With `age_composition` you also get
   recruits, stock-recruit fits and extinction risk. `goals` adds their record, a forecast and the catch they allow.
2. Run `broodyear check` in this folder, and correct what it lists.
3. Run `broodyear build`. The results are in `warehouse.duckdb`.
4. Run `broodyear report` for a page to read, `broodyear brief` for one to hand to a manager, and `broodyear tables` to
   see what the warehouse holds.

`broodyear.toml` has the commonest settings, and each has a default. For every setting, and a template for every input
table, run `broodyear init DIR --all` with a new folder. `config.py` is for those who write SQLMesh models of their own.
"""
SQLMESH_CONFIG = '''\
"""Lets SQLMesh's own commands work in this folder, on a copy of the warehouse. A build reads this file too."""

from broodyear import sqlmesh_config

config = sqlmesh_config(__file__)
# config.variables["goal"] = 500  # Your models can then use @goal.
'''
COMMON_TABLES = (
    "spawner_estimates",
    "age_composition",
    "harvest_rates",
    "dam_counts",
    "redd_surveys",
    "age_samples",
    "goals",
)
# By section.
COMMON_SETTINGS = {
    "": ("title", "rrs", "first_brood_year"),
    "[forecast]": ("enabled",),
    "[pva]": ("horizon", "quasi_extinction_threshold"),
    "[scenarios.NAME]": ("harvest", "productivity"),
}


def example_names() -> list[str]:
    return sorted(path.parent.name for path in EXAMPLES.glob(f"*/{SETTINGS_FILE}"))


@dataclass(frozen=True)
class Example:
    name: str
    kind: Literal["shipped", "download", "own"]  # where its data come from
    title: str


def described(name: str) -> Example:
    """Return an example's name, where its data come from, and its title, which is the heading of its README."""
    folder = EXAMPLES / name
    title = (folder / "README.md").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    if any(source.url for source in open_project(folder).settings.sources):
        return Example(name, "download", title)
    return Example(name, "shipped" if any(folder.glob("data/*")) else "own", title)


def start_project(folder: Path, example: str | None, *, everything: bool = False) -> None:
    """Write a new project's files. Nothing is written if any of them exists."""
    if example and everything:
        raise UsageError("An example has its own settings and files, so --all does not go with --example.")
    files = _example_files(example) if example else _blank_files(everything)
    # A folder that is a SQLMesh project already keeps its own.
    if not any(folder.glob("config.*")):
        files["config.py"] = SQLMESH_CONFIG.encode()
    if existing := [name for name in files if (folder / name).exists() and name != "README.md"]:
        raise UsageError(f"{folder} already has {listing(existing, 3)}. Choose a new folder.")
    if folder.is_file():
        raise UsageError(f"{folder} is a file. Choose a new folder.")
    try:
        (folder / "data").mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
    except OSError as error:
        raise PublishError(f"Could not write in {folder}: {error.strerror}. Choose another folder.") from None


def _example_files(example: str) -> dict[str, bytes]:
    if example not in example_names():
        raise UsageError(f'There is no example "{example}". {suggest(example, example_names())}')
    paths = (path for path in (EXAMPLES / example).rglob("*") if path.suffix in (".csv", ".md", ".toml", ".xlsx"))
    return {path.relative_to(EXAMPLES / example).as_posix(): path.read_bytes() for path in sorted(paths)}


def _blank_files(everything: bool) -> dict[str, bytes]:
    files = {SETTINGS_FILE: template(None if everything else COMMON_SETTINGS), "README.md": NEW_README}
    for name, table in INPUT_TABLES.items():
        if everything or name in COMMON_TABLES:
            files[f"templates/{name}.csv"] = ",".join(table.column_names) + "\n"
    return {name: text.encode() for name, text in files.items()}


def demo_project(folder: Path) -> Project:
    """Return the demo's project, once it is sure that building it into `folder` would replace nobody's results."""
    is_theirs = (folder / SETTINGS_FILE).exists() or (folder / "report.html").exists()
    if (folder / WAREHOUSE_FILE).exists():
        with Reader(folder) as warehouse:
            is_theirs = (folder / SETTINGS_FILE).exists() or build_record(warehouse.connection).get("example") != DEMO
    if is_theirs:
        raise UsageError("This folder has a project, warehouse or report of its own. Run the demo in an empty folder.")
    return open_project(EXAMPLES / DEMO)
