"""The features of SQLMesh models that a build can't support, since each build starts from an empty warehouse."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from broodyear.schema.errors import Severity
from broodyear.warehouse.building.modelling.sqlmesh_internals import python_sources, statements_in_stage

AFRESH = "every build fills each model afresh"
HISTORY = "Earlier values are in the warehouses in history/, and `broodyear diff` shows what changed."


def unsupported_features(model: Any) -> Iterator[tuple[Severity, str]]:
    """Yield an error where the table would say something false, and a warning where it may only lack something."""
    kind = model.kind
    if kind.is_scd_type_2:
        yield "error", f"is of kind {kind.name.value}, which keeps history, but {AFRESH}. Make it FULL. {HISTORY}"
    elif kind.is_incremental_unmanaged or model.disable_restatement or model.forward_only or model.when_matched:
        yield "warning", f"is meant to build on its earlier rows, but {AFRESH}, so it has none. {HISTORY}"
    if model.signals:
        yield "error", "has signals, which would put it off until later, but a build fills it now. Take them out."
    if model.on_virtual_update:
        why = "a build makes plain tables, with no virtual layer. Take away the lines that begin and end them."
        yield "warning", f"has ON_VIRTUAL_UPDATE statements, which never run: {why}"
    if _waits_for_evaluating(model):
        yield (
            "warning",
            "has SQL for the stage 'evaluating', which never runs: every build creates its tables anew, in the stage "
            "'creating'. Take the condition off, or test for that stage.",
        )


def _waits_for_evaluating(model: Any) -> bool:
    """Return whether a model has SQL for the stage "evaluating" alone. The condition may be in a macro."""
    texts = [each.sql() for each in model.render_definition(include_python=False)]
    if not any("runtime_stage" in text.lower() for text in (*texts, *python_sources(model).values())):
        return False
    # A macro may need the database, and then can't be rendered yet.
    with suppress(Exception):
        return bool(statements_in_stage(model, "evaluating") - statements_in_stage(model, "creating"))
    return True
