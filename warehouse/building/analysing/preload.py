"""Loads the analyses and their libraries while a build waits for something else. That takes over a second."""

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from ....schema.settings import Settings
from ..modelling.transform import our_models
from ..progress import collector_paused

# DuckDB lets go of the interpreter for each statement, and by default would wait 5 ms to get it back.
SWITCH_SECONDS = 1e-4


def _load_analyses() -> None:
    with collector_paused():
        import_module(".analyse", __package__)


def _load_libraries() -> None:
    with collector_paused():
        import_module("scipy.optimize")
        # Numba does this before it loads its first kernel.
        with import_module("numba.core.compiler_lock").global_compiler_lock:
            import_module("numba.core.registry").cpu_target.target_context.refresh()


def load_all(settings: Settings) -> None:
    """On this thread, while another process validates."""
    _load_analyses()
    _load_libraries()
    with collector_paused():
        import_module("arviz_stats.base")
        our_models(settings)


class Preload:
    """On another thread, while DuckDB copies what has not changed.

    Two threads that import at once may see a module half made. So whatever does more than copy calls `wait` first.
    """

    def __init__(self, threads: int) -> None:
        # Copying needs these two.
        for name in ("numpy", "polars"):
            import_module(name)
        pool, usual = ThreadPoolExecutor(1), sys.getswitchinterval()
        sys.setswitchinterval(SWITCH_SECONDS)
        self._analyses, self._libraries = pool.submit(_load_analyses), pool.submit(_load_libraries)
        self._libraries.add_done_callback(lambda _: sys.setswitchinterval(usual))
        pool.shutdown(wait=threads < 2)

    def wait_for_analyses(self) -> None:
        """Until their declarations can be imported."""
        self._analyses.result()

    def wait(self) -> None:
        self._libraries.result()
