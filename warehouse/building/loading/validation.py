"""Runs the expectations, in a second process when that saves time.

Great Expectations takes seconds to import, and so do the libraries of the later stages.
Two processes import both at once.
"""

import gc
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import count
from threading import Thread
from types import ModuleType
from typing import TYPE_CHECKING

from broodyear.warehouse.building.progress import collector_paused

if TYPE_CHECKING:
    from broodyear.schema.raw import Checked, RawData

Validate = Callable[["RawData"], "Checked"]
# Larger inputs are not worth copying to another process.
MOST_BYTES_COPIED = 20_000_000
# A program that builds again is better off importing it once for all.
_builds = count()


def validate_here(raw: "RawData") -> "Checked":
    with collector_paused():
        from broodyear.expectations.validate import validate
    return validate(raw)


@contextmanager
def validator(input_bytes: int, threads: int, meanwhile: Callable[[], object]) -> Iterator[Validate]:
    """A function that validates. If it does so in another process, it calls `meanwhile` while it waits."""
    if threads < 2 or input_bytes > MOST_BYTES_COPIED or next(_builds) or "great_expectations" in sys.modules:
        yield validate_here
        return
    # -P keeps the user's folder off the import path.
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:

        def send(message: bytes) -> None:
            assert child.stdin
            with suppress(OSError, ValueError), child.stdin:
                child.stdin.write(message)

        def validate_there(raw: "RawData") -> "Checked":
            assert child.stdout
            # The other process reads nothing until it has imported, and a pipe holds little.
            Thread(target=send, args=[pickle.dumps(raw)], daemon=True).start()
            meanwhile()
            try:
                return pickle.load(child.stdout)
            except (EOFError, pickle.UnpicklingError):
                # Whatever went wrong there either won't here, or will say why.
                return validate_here(raw)

        try:
            yield validate_there
        finally:
            child.kill()


def _put_off(name: str) -> None:
    """Let `import name` succeed at once, and do the real import if anything in the module is ever used."""
    stand_in = sys.modules[name] = ModuleType(name)
    stand_in.__spec__ = None

    def real(attribute: str) -> object:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    stand_in.__getattr__ = real  # type: ignore[method-assign]


if __name__ == "__main__":
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()
    # A third of the import goes on these, for charts and statistical tests that our suites don't have.
    for library in ("altair", "scipy.stats"):
        _put_off(library)
    # The files are being read meanwhile.
    import_module("....expectations.validate", __package__)
    pickle.dump(validate_here(pickle.load(sys.stdin.buffer)), answer)
    answer.flush()
