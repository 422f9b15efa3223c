"""Small things that are slow to work out and the same for every project, kept in the user's cache folder.

Where that can't be written, they are worked out each time.
"""

import json
from contextlib import suppress
from typing import Any
from uuid import uuid4

from platformdirs import user_cache_path


def recall(name: str) -> Any:
    """Return what was remembered under this name, or None."""
    with suppress(OSError, ValueError):
        return json.loads((user_cache_path("broodyear") / f"{name}.json").read_bytes())
    return None


def remember(name: str, value: Any) -> None:
    place = user_cache_path("broodyear") / f"{name}.json"
    with suppress(OSError):
        place.parent.mkdir(parents=True, exist_ok=True)
        draft = place.with_name(uuid4().hex)
        draft.write_text(json.dumps(value), encoding="utf-8")
        draft.replace(place)
