"""This module parses settings from TOML, and explains every mistake in them."""

import json
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from broodyear.schema.errors import UsageError, closest, suggest
from broodyear.schema.settings import SETTINGS_FILE, Settings
from broodyear.schema.settings.base import Section

S = TypeVar("S", bound=Section)
PATTERNS = {"url": "an address that starts with http:// or https://, with %20 for a space", "sha256": "64 hex digits"}


def parse_settings(toml: str) -> Settings:
    """Return the settings in the text of a settings file, or raise a UsageError that lists its mistakes."""
    try:
        values = tomllib.loads(toml)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f'{SETTINGS_FILE}: {error}. Write each setting as key = value, with text in "quotes".'
        ) from None
    return validated(Settings, values, f"{SETTINGS_FILE}, ")


def validated(model: type[S], values: Mapping[str, Any], prefix: str = "") -> S:
    """Return a section made from plain values, or raise a UsageError that lists all that is wrong with them."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A value that fits no branch of a union fails once for each.
        problems: dict[str, list[str]] = {}
        given = {}
        for detail in error.errors():
            key, section = _locate(model, detail["loc"])
            problems.setdefault(key, []).append(_explain(detail, section))
            if detail["type"] not in ("extra_forbidden", "missing", "value_error"):
                value = re.sub(r"//[^/]*@", "//", json.dumps(detail["input"], default=str))  # without any password
                given[key] = f"{value} is not allowed. It should be "
        lines = (f"{prefix}{key or 'top level'}: {given.get(key, '')}{', or '.join(v)}" for key, v in problems.items())
        raise UsageError("\n".join(line if line.endswith((".", "?")) else f"{line}." for line in lines)) from None


def section_in(annotation: Any) -> type[Section] | None:
    """Return the class of section that a field holds, alone or in a list or dict, or None."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)


def _locate(model: type[Section], location: tuple[int | str, ...]) -> tuple[str, type[Section]]:
    """Return the dotted key of an error, and the section that holds it."""
    key, steps = "", list(location)
    while steps:
        name = str(steps.pop(0))
        key += f".{name}"
        annotation = model.model_fields[name].annotation if name in model.model_fields else None
        inner = section_in(annotation)
        if inner is None:
            break
        if typing.get_origin(annotation) in (list, dict) and steps:
            item = steps.pop(0)
            key += f" number {item + 1}" if isinstance(item, int) else f".{item}"
        if steps:
            model = inner
    return key.removeprefix("."), model


def _explain(detail: Any, section: type[Section]) -> str:
    """Return one of pydantic's errors in a user's words, with the setting that was probably meant."""
    if detail["type"] == "extra_forbidden":
        name = str(detail["loc"][-1])
        homes = [home for home, key in _all_keys(Settings, "") if key == name]
        if homes and not closest(name, section.model_fields, cutoff=0.8):
            places = (f"under [{home}]" if home else "at the top, before the first [section]" for home in homes)
            return f"no such setting here. It belongs {' or '.join(places)}."
        if not closest(name, section.model_fields):
            keys = {key: f"{home}.{key}".removeprefix(".") for home, key in _all_keys(Settings, "")}
            if elsewhere := closest(name, keys, cutoff=0.75):
                return f'no such setting. Did you mean "{keys[elsewhere]}"?'
        return f"no such setting. {suggest(name, section.model_fields)}"
    if detail["type"] == "missing":
        return "this setting is required."
    if detail["type"] == "string_pattern_mismatch" and detail["loc"][-1] in PATTERNS:
        return PATTERNS[detail["loc"][-1]]
    if detail["type"] == "model_type":
        return "a [section] of settings"
    if detail["type"] == "value_error":
        return str(detail["msg"]).removeprefix("Value error, ")
    message = str(detail["msg"]).replace("a valid list", "a list in [brackets]").replace("'", '"')
    return message.removeprefix("Input should be ")


def _all_keys(model: type[Section], home: str) -> Iterator[tuple[str, str]]:
    """Yield every setting's section and key."""
    for name, field in model.model_fields.items():
        yield home, name
        if inner := section_in(field.annotation):
            suffix = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            yield from _all_keys(inner, f"{home}.{name}{suffix}".removeprefix("."))


def with_defaults(model: type[Section], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return stored settings with the defaults of any that they lack.

    They are not validated, as the rules may be new.
    """
    values = dict(stored)
    for name, field in model.model_fields.items():
        inner, origin = section_in(field.annotation), typing.get_origin(field.annotation)
        if name not in stored:
            values[name] = (
                None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
            )
        elif inner and origin is dict:
            values[name] = {key: with_defaults(inner, item) for key, item in stored[name].items()}
        elif inner and origin is list:
            values[name] = [with_defaults(inner, item) for item in stored[name]]
        elif inner and isinstance(stored[name], dict):
            values[name] = with_defaults(inner, stored[name])
    return values
