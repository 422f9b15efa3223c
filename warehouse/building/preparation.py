"""What a build needs besides its data: our models as SQL, the analyses' libraries, and their compiled kernels."""

import subprocess
import sys
from contextlib import suppress
from functools import cached_property
from importlib import import_module

from ...schema.settings import Settings
from .modelling.rendering import Model
from .modelling.transform import our_models
from .progress import Progress, collector_paused

# The settings whose kernels `analysis/kernels/usual.py` can compile.
USUAL = ("trend", "stock_recruit", "outlook")


class Preparation:
    def __init__(self, settings: Settings, progress: Progress, threads: int, *, analyses: bool = True) -> None:
        self._settings, self._progress = settings, progress
        self._ahead = [name for name in USUAL if analyses and threads > 1 and getattr(settings, name).enabled]
        self._compiler: subprocess.Popen[bytes] | None = None

    @cached_property
    def models(self) -> list[Model]:
        with collector_paused():
            return our_models(self._settings, self._before_rendering)

    def load(self) -> None:
        """All that can be done while another process validates."""
        with collector_paused():
            for name in (f"{__package__}.analysing.analyse", "scipy.optimize", "arviz_stats.base"):
                import_module(name)
            # Numba does this before it loads its first kernel.
            import_module("numba.core.registry").cpu_target.target_context.refresh()
        _ = self.models

    def _before_rendering(self, share: float) -> None:
        """To render most models is the mark of a first build, whose kernels another process can compile meanwhile.

        They reach this one through Numba's cache. Any that are not there in time, it compiles for itself.
        """
        self._progress.compiling()
        if share > 0.5 and self._ahead:
            module = f"{__name__.partition('.')[0]}.analysis.kernels.usual"
            # -P keeps the user's folder off the import path.
            command, nowhere = [sys.executable, "-P", "-m", module, *self._ahead], subprocess.DEVNULL
            with suppress(OSError):
                self._compiler = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)

    def close(self) -> None:
        if self._compiler:
            self._compiler.kill()
            self._compiler.wait()
