"""Runs JAGS from its command line, as a peer. Install it first: `apt-get install jags`."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np


def run_jags(
    model: str,
    data: Mapping[str, Any],
    inits: Sequence[Mapping[str, Any]],
    monitors: Sequence[str],
    *,
    burn_in: int,
    iterations: int,
    thin: int = 1,
) -> tuple[dict[str, np.ndarray], float]:
    """[chain, draw] samples by node name, such as "alpha[1]", and the seconds taken. One chain for each of `inits`."""
    if not shutil.which("jags"):
        sys.exit("This benchmark needs JAGS: apt-get install jags")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(model)
        (folder / "data.R").write_text(_dump(data))
        script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({len(inits)})"]
        for chain, values in enumerate(inits, 1):
            seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
            (folder / f"inits{chain}.R").write_text(_dump(values) + seed)
            script.append(f'parameters in "inits{chain}.R", chain({chain})')
        script += ["initialize", f"update {burn_in}", *(f"monitor {node}, thin({thin})" for node in monitors)]
        (folder / "run.cmd").write_text("\n".join([*script, f"update {iterations}", "coda *", "exit", ""]))
        start = time.perf_counter()
        done = subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(done.stdout + done.stderr)
        chains = np.array([np.loadtxt(folder / f"CODAchain{chain + 1}.txt")[:, 1] for chain in range(len(inits))])
        index = (line.split() for line in (folder / "CODAindex.txt").read_text().splitlines())
        return {node: chains[:, int(first) - 1 : int(last)] for node, first, last in index}, seconds


def _dump(values: Mapping[str, Any]) -> str:
    """Values in R's dump format. NaN is NA."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value, float)
        vector = f"c({', '.join('NA' if np.isnan(x) else repr(float(x)) for x in array.ravel(order='F'))})"
        shape = ", ".join(map(str, array.shape))
        lines.append(f'"{name}" <- ' + (f"structure({vector}, .Dim = c({shape}))" if array.ndim > 1 else vector))
    return "\n".join(lines) + "\n"
