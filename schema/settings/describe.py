"""This module writes the settings as text, for a new project's broodyear.toml and for the docs."""

import json
import textwrap
import typing
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from broodyear.schema.settings import PROJECT_VERSION, Settings
from broodyear.schema.settings.base import Section
from broodyear.schema.settings.parse import section_in


class Entry(NamedTuple):
    """One setting, as a template or the docs show it."""

    key: str
    value: str  # as TOML
    is_default: bool  # or else an example
    description: str


def sections(
    model: type[Section] = Settings, path: str = "", heading: str = ""
) -> Iterator[tuple[str, str, list[Entry]]]:
    """Yield each section's TOML heading, description and settings."""
    fields = model.model_fields
    entries = [
        Entry(
            name, toml(f.examples[0] if f.examples else f.default), not f.examples, " ".join(str(f.description).split())
        )
        for name, f in fields.items()
        if not section_in(f.annotation)
    ]
    yield heading, " ".join((model.__doc__ or "").split()), entries
    for name, field in fields.items():
        if inner := section_in(field.annotation):
            full = f"{path}.{name}".removeprefix(".")
            forms: dict[Any, str] = {list: f"[[{full}]]", dict: f"[{full}.NAME]"}
            yield from sections(inner, full, forms.get(typing.get_origin(field.annotation), f"[{full}]"))


def template(chosen: Mapping[str, Collection[str]] | None = None) -> str:
    """Return the text of a new settings file. All settings are in it as comments, or only those in `chosen`."""
    lines = ["## Every setting has a default. To change one, remove the # from its line and from its [section]."]
    if chosen:
        lines.append("## These are the commonest. docs/settings.md in broodyear's manual has them all.")
    lines += ["", "## Keep this line. It makes every fault in a file an error.", f"project_version = {PROJECT_VERSION}"]
    for heading, description, entries in sections():
        if chosen and heading not in chosen:
            continue
        lines += ["", "", *_comment(description), *([f"# {heading}"] if heading else [])]
        for entry in entries:
            if entry.key != "project_version" and (not chosen or entry.key in chosen[heading]):
                lines += ["", *_comment(entry.description), f"# {entry.key} = {entry.value}"]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="## ", subsequent_indent="## ")


def toml(value: Any) -> str:
    """Return a value as TOML writes it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value)
