"""What a project's own SQLMesh configuration adds to a build, and what of it a build can't use."""

import runpy
from collections.abc import Mapping
from contextvars import ContextVar
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlmesh.core.config import Config

from broodyear.schema.errors import Finding, listing
from broodyear.warehouse.building.modelling.sqlmesh_internals import load_yaml
from broodyear.warehouse.project import CONFIG_FILES, decoded

# While a build reads config.py, this is what `sqlmesh_config` gives it, in place of making a sandbox.
given_by_build: ContextVar[Config | None] = ContextVar("given_by_build", default=None)
STATEMENTS = ("before_all", "after_all")
# These make no table differ.
HARMLESS = (
    *("cache_dir", "disable_anonymized_analytics", "format", "ui", "plan", "run", "log_limit", "username", "users"),
    *("cicd_bot", "janitor", "migration", "environment_ttl", "snapshot_ttl"),
)


@dataclass
class OwnConfig:
    variables: dict[str, Any] = field(default_factory=dict)
    model_defaults: dict[str, Any] = field(default_factory=dict)
    statements: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def own_config(folder: Path, ours: Config) -> OwnConfig:
    """Read a project's SQLMesh configuration. `ours` is the one that the build would use without it."""
    own = OwnConfig()
    for name in (name for name in CONFIG_FILES if (folder / name).is_file()):
        try:
            theirs = _load(folder / name, ours)
        # It is the user's Python, so it can fail in any way.
        except (Exception, SystemExit) as cause:
            own.findings.append(Finding("error", f"it can't be loaded: {cause}\nCorrect it, or move it away.", name))
            continue
        if theirs:
            _take(own, theirs, ours, name)
    return own


def _load(path: Path, ours: Config) -> Config | None:
    text = decoded(path.read_bytes())
    if path.suffix != ".py":
        return Config.parse_obj(load_yaml(text))
    if "sqlmesh" not in text:
        return None
    token = given_by_build.set(deepcopy(ours))
    try:
        config = runpy.run_path(str(path)).get("config")
    finally:
        given_by_build.reset(token)
    return config if isinstance(config, Config) else None


def _changes(theirs: Any, ours: Any) -> dict[str, Any]:
    """Return the fields that are neither as we set them nor as SQLMesh does."""
    usual = type(ours)()
    values = {name: getattr(theirs, name) for name in type(ours).model_fields}
    return {name: v for name, v in values.items() if v != getattr(ours, name) and v != getattr(usual, name)}


def _take(own: OwnConfig, theirs: Config, ours: Config, file: str) -> None:
    gateway = theirs.gateways.get(theirs.default_gateway) or next(iter(theirs.gateways.values()), None)
    given: Mapping[str, Any] = {**theirs.variables, **(gateway.variables if gateway else {})}
    for name, value in ((name.lower(), value) for name, value in given.items()):
        if name not in ours.variables:
            own.variables[name] = value
        elif value != ours.variables[name]:
            message = f"the variable {name} is one of broodyear's settings. Set it in broodyear.toml, or rename it."
            own.findings.append(Finding("error", message, file))
    changes = _changes(theirs, ours)
    own.model_defaults |= _changes(theirs.model_defaults, ours.model_defaults)
    own.statements |= {name: changes[name] for name in STATEMENTS if name in changes}
    if gateway and gateway.connection == ours.get_gateway().connection:
        changes.pop("gateways", None)
    if unused := sorted(changes.keys() - {"variables", "model_defaults", *STATEMENTS, *HARMLESS}):
        message = (
            f"a build does not use {listing(unused)}, since it runs SQLMesh in its own way, in a new warehouse. Of "
            "this file it takes variables, model_defaults, before_all and after_all."
        )
        own.findings.append(Finding("warning", message, file))
