"""Spatial statistics averaged over many frames, in bounded memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns import of_grids
from ecotui.core.arrays import Floats

CURVES = ("correlogram", "tlqv4", "spectrum")


class Running:
    """The mean and sample sd of arrays as they come, each element over the times that it is defined."""

    def __init__(self) -> None:
        self._count: Any = 0
        self._mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, values: Any) -> None:
        defined = ~np.isnan(values)
        self._count = self._count + defined.astype(float)
        change = np.where(defined, values - self._mean, 0)  # Welford's update
        self._mean = self._mean + change / np.maximum(self._count, 1)
        self._squares = self._squares + np.where(defined, change * (values - self._mean), 0)

    @property
    def mean(self) -> Floats:
        return np.where(self._count > 0, self._mean, np.nan)

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.where(self._count > 1, self._squares / np.maximum(self._count - 1, 1), np.nan))


def _defined_mean(values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))


class GridStatistics:
    """Takes frames of one shape, run by run and in order of time."""

    def __init__(self, wrap: bool, neighbours: of_grids.Neighbours = "rook", window: int | None = None) -> None:
        self._wrap, self._neighbours, self._window = wrap, neighbours, window
        self._running = {
            name: Running() for name in ("cell_mean", "moran", *CURVES, "between_windows", "window_sd", "whole_sd")
        }
        self._windows, self._whole = Running(), Running()
        self._moran: of_grids.Autocorrelation | None = None
        self._last, self.frames = np.empty((0, 0)), 0

    def add(self, grid: Floats) -> None:
        if self._moran is None or (np.isnan(grid) != np.isnan(self._last)).any():
            self._moran = of_grids.Autocorrelation(~np.isnan(grid), self._wrap)
        moran, correlogram = self._moran(grid, self._neighbours)
        values: dict[str, Any] = {"cell_mean": _defined_mean(grid), "moran": moran, "correlogram": correlogram}
        values |= {"tlqv4": of_grids.tlqv4(grid), "spectrum": of_grids.spectrum(grid)}
        if self._window:
            windows = of_grids.window_densities(grid, self._window)
            known = windows[~np.isnan(windows)]
            values["between_windows"] = known.std(ddof=1) if known.size > 1 else np.nan
            self._windows.add(windows)
            self._whole.add(np.float64(values["cell_mean"]))
        for name, value in values.items():
            self._running[name].add(np.asarray(value))
        self._last, self.frames = grid, self.frames + 1

    def _all_running(self) -> dict[str, Running]:
        return self._running | {"windows": self._windows, "whole": self._whole}

    def save(self) -> dict[str, NDArray[Any]]:
        sums = {
            f"{name}/{key}": value
            for name, running in self._all_running().items()
            for key, value in vars(running).items()
        }
        return {key: np.asarray(value) for key, value in (sums | {"last": self._last, "frames": self.frames}).items()}

    def restore(self, saved: dict[str, NDArray[Any]]) -> None:
        for name, running in self._all_running().items():
            vars(running).update({key: saved[f"{name}/{key}"] for key in vars(running)})
        self._last, self.frames = saved["last"], int(saved["frames"])
        self._moran = of_grids.Autocorrelation(~np.isnan(self._last), self._wrap) if self.frames else None

    def end_run(self) -> None:
        """Swings through time are taken within each run."""
        self._running["window_sd"].add(np.asarray(_defined_mean(self._windows.sd)))
        self._running["whole_sd"].add(self._whole.sd)
        self._windows, self._whole = Running(), Running()

    def facts(self, permutations: int = 0, seed: int = 0) -> dict[str, Any]:
        """Each mean with its sd over frames. The peaks are those of the mean curves."""
        facts: dict[str, Any] = {
            "shape": self._last.shape,
            "frames": self.frames,
            "wrap": self._wrap,
            "neighbours": self._neighbours,
        }
        for name in ("cell_mean", "moran", *CURVES):
            facts |= {name: self._running[name].mean[()], f"{name}_sd": self._running[name].sd[()]}
        facts["moran_p"] = (
            self._moran.p_value(self._last, self._neighbours, permutations, seed) if self._moran else np.nan
        )
        facts |= {"tlqv4_peak": of_grids.peak(facts["tlqv4"]), "tlqv4_peaks": of_grids.local_peaks(facts["tlqv4"])}
        facts["wavelength"] = max(self._last.shape) / of_grids.peak(facts["spectrum"])
        if self._window:
            facts["window"] = self._window
            facts |= {name: self._running[name].mean[()] for name in ("between_windows", "window_sd", "whole_sd")}
        return facts
