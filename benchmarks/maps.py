"""Coarsening a GeoTIFF that is too large to hold, in a whole sweep with its archive."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

import ecotui
from benchmarks.measure import Measure, sweep

SIDE, SITES, CELL = 10_000, 300, 30
_ROWS_AT_ONCE, _PATCH = 500, 20


def _write(path: Path, dtype: str, patches: np.ndarray) -> None:
    """Patches of 20 cells, stored in strips without compression."""
    place = {"crs": "EPSG:32612", "transform": rasterio.Affine(CELL, 0, 350_000, 0, -CELL, 4_300_000)}
    with rasterio.open(path, "w", driver="GTiff", width=SIDE, height=SIDE, count=1, dtype=dtype, **place) as file:
        for top in range(0, SIDE, _ROWS_AT_ONCE):
            rows = patches[top // _PATCH : (top + _ROWS_AT_ONCE) // _PATCH].astype(dtype)
            file.write(rows.repeat(_PATCH, 0).repeat(_PATCH, 1), 1, window=((top, top + _ROWS_AT_ONCE), (0, SIDE)))


def measures() -> Iterator[Measure]:
    rng, shape = np.random.default_rng(0), (SIDE // _PATCH,) * 2
    params = {"site_size": f"{SIDE * CELL / SITES:g} m", "kernel": "gaussian", "boundary": "absorbing", "steps": 3}
    kinds: dict[str, tuple[str, Callable[[], np.ndarray], dict[str, Any]]] = {
        "12 classes": ("uint8", lambda: rng.integers(1, 13, shape), {"classes": {"4": 1, "other": 0.2}}),
        "suitability": ("float32", lambda: rng.random(shape), {}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "map.tif"), Path(folder, "out.h5")
        sweep(
            {"model": "lattice", "params": params | {"habitat": [[0.5] * 9] * 9, "site_size": None}}, output
        )  # compiles
        for name, (dtype, patches, own) in kinds.items():
            _write(path, dtype, patches())
            seconds, peak = sweep({"model": "lattice", "params": params | own | {"habitat": str(path)}}, output)
            with ecotui.open(output) as archive:
                assert archive.frame_shape(0, "snapshots") == (SITES, SITES)
            detail = f"{seconds:.1f} s for the sweep; the archive has {output.stat().st_size / 1e6:.1f} MB"
            yield Measure(f"peak MB, {SIDE:,}² cells of {name} to {SITES}² sites", peak / 1e6, detail, most=500)
