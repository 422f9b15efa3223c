"""Fills a cache from another process, on a core that a first build leaves idle."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def in_background(module: str, *arguments: str) -> Iterator[None]:
    """Run a module of ours until it ends or the block does. Whatever it has not done in time is done when needed."""
    # -P keeps the user's folder off the import path.
    command, nowhere = [sys.executable, "-P", "-m", module, *arguments], subprocess.DEVNULL
    with ExitStack() as stack:
        with suppress(OSError):
            flags = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
            child = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, creationflags=flags)
            stack.callback(child.wait)
            stack.callback(child.kill)
            if hasattr(os, "setpriority"):
                os.setpriority(os.PRIO_PROCESS, child.pid, 10)
        yield
