"""The lattice against Mesa, and a bifurcation sweep against pynamical. Each pair must agree before it is compared."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import ecotui
from benchmarks.lattice import ours
from benchmarks.measure import Measure, costs
from benchmarks.mesa_lattice import MesaLattice

PYNAMICAL = Path(sys.prefix, "pynamical", "bin", "python")  # the Makefile builds it
DISCARDED, KEPT, LOW, HIGH = 900, 100, 2.0, 4.0


def mesa_offspring(model: MesaLattice, steps: int) -> list[int]:
    return [(model.step(), len(model.agents))[1] for _ in range(steps)]


def against_mesa() -> Iterator[Measure]:
    params = {"side": 15, "r": 8, "s": 2}
    theirs = np.array([mesa_offspring(MesaLattice(seed=i, **params), 4) for i in range(300)]) / params["side"] ** 2
    own = np.array([ecotui.run("lattice", steps=4, seed=i, **params).density[1:] for i in range(300)])
    errors = abs(theirs.mean(0) - own.mean(0)) / np.sqrt((theirs.var(0, ddof=1) + own.var(0, ddof=1)) / len(own))
    yield Measure("Mesa: largest difference in density, in standard errors", errors.max(), most=4.5)
    model = MesaLattice(101, 20, 3, seed=1)
    fast, peer = costs(partial(ours, 101, 20, 3, 3000), lambda: sum(mesa_offspring(model, 4)), rounds=3)
    yield Measure("Mesa: speed-up at side=101 r=20 s=3", peer / fast, f"{peer * 1e6:.1f} µs an offspring")


def against_pynamical(rates: int, least: float, folder: Path) -> Iterator[Measure]:
    name, script = f"pynamical, {rates:,} rates", Path(__file__).with_name("pynamical_sweep.py")
    command = [PYNAMICAL, "-P", script, *map(str, (rates, DISCARDED, KEPT, LOW, HIGH)), folder / "theirs.npy"]
    config = {
        "model": "map",
        "params": {"map": "logistic", "scale": 1, "initial": 0.5, "steps": DISCARDED + KEPT - 1},
        "sweep": {"r": {"start": LOW, "stop": HIGH, "num": rates}},
        "record": {"tail": KEPT, "series": "tail"},
    }
    fast = whole = compiling = math.inf
    for _ in range(3):
        try:
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError) as error:
            reason = getattr(error, "stderr", "").strip().rpartition("\n")[2] or error
            yield Measure(f"{name}: speed-up", math.nan, f"NOT MEASURED: pynamical is unavailable ({reason})", least)
            return
        whole, compiling = map(min, (whole, compiling), map(float, printed.split()))
        fast = min(
            fast, *costs(lambda: ecotui.sweep(config, folder / "own.h5", workers=1, force=True).close(), rounds=1)
        )
    with ecotui.open(folder / "own.h5") as archive:
        own, settled = archive.window(np.arange(rates))[1], archive.column("lyapunov") < -0.01
    # Chaos magnifies a last digit's difference in a rate, so only the stable orbits can be compared.
    difference = abs(own - np.load(folder / "theirs.npy"))[settled & (np.linspace(LOW, HIGH, rates) < 3.56)].max()
    yield Measure(f"{name}: largest difference on stable orbits", difference, most=1e-9)
    yield Measure(f"{name}: speed-up", whole / fast, f"{fast:.2f} s; pynamical {whole:.2f} s", least=least)
    yield Measure(f"{name}: without its compiling in each call", (whole - compiling) / fast, f"{compiling:.2f} s")


def measures() -> Iterator[Measure]:
    yield from against_mesa()
    with tempfile.TemporaryDirectory() as scratch:
        for rates, least in ((1000, -math.inf), (100_000, 2)):
            yield from against_pynamical(rates, least, Path(scratch))
