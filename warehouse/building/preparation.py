"""What a build needs besides its data: our models as SQL, the analyses' libraries, and their compiled kernels."""

from contextlib import ExitStack
from functools import cached_property
from importlib import import_module

from broodyear.schema.settings import Settings
from broodyear.warehouse.background import in_background
from broodyear.warehouse.building.modelling.rendering import Model
from broodyear.warehouse.building.modelling.transform import our_models
from broodyear.warehouse.building.progress import Progress, collector_paused

# The settings whose kernels `analysis/kernels/usual.py` can compile.
USUAL = ("trend", "stock_recruit", "outlook")


class Preparation:
    def __init__(self, settings: Settings, progress: Progress, threads: int, *, analyses: bool = True) -> None:
        self._settings, self._progress = settings, progress
        self._ahead = [name for name in USUAL if analyses and threads > 1 and getattr(settings, name).enabled]
        self._running = ExitStack()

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
            self._running.enter_context(in_background("broodyear.analysis.kernels.usual", *self._ahead))

    def close(self) -> None:
        self._running.close()
