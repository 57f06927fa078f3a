"""Reading an archive, finished or not."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.entry_columns import derived_column, is_derived
from ecotui.archive.frames_at import snapshots_at
from ecotui.archive.layout import BLOCK_BYTES, HAS_SERIES_SUMMARIES, SPANS
from ecotui.archive.overviews import PackedGrid, block_means
from ecotui.archive.provenance import Provenance
from ecotui.archive.query import select
from ecotui.archive.series_columns import RERUN, SeriesColumns
from ecotui.archive.state import RETRY_SECONDS, State, load_state
from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.errors import ArchiveError, InputError, UnreadableError, unknown
from ecotui.core.maps import Map
from ecotui.core.results import SNAPSHOTS, SUMMARIES, FrameType, Status, is_done
from ecotui.core.text import counted

if TYPE_CHECKING:
    import h5py
    import xarray

P = ParamSpec("P")
T = TypeVar("T")
_ATTEMPTS = 20
_STRETCH_VALUES = 4_000_000  # narrower stretches would unpack the same chunks of the file many times


def _following_merges(method: Callable[Concatenate["Archive", P], T]) -> Callable[Concatenate["Archive", P], T]:
    """A running sweep replaces its shards by larger files; when one has gone, or NFS has lost it, look again."""

    @wraps(method)
    def wrapper(self: "Archive", /, *args: P.args, **kwargs: P.kwargs) -> T:
        if self._closed:
            raise ArchiveError(f"{self.path}: the archive is closed")
        pauses, design = iter(RETRY_SECONDS), self.design
        for _ in range(_ATTEMPTS):
            try:
                return method(self, *args, **kwargs)
            except FileNotFoundError:
                self.refresh()
            except UnreadableError:
                if (pause := next(pauses, None)) is None:
                    raise
                sleep(pause)
                self._state = load_state(self.path)
            if self.design != design:
                break
        raise ArchiveError(f"{self.path}: a sweep changed the archive while it was being read; open it again")

    return wrapper


class Archive:
    """A sweep's results as they stood when it was opened or refreshed. Data is read when asked for."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._state: State = load_state(self.path)
        self._closed = False
        self._known_series_columns: SeriesColumns | None = None

    def refresh(self) -> bool:
        """Take in the runs saved since. Returns whether anything changed."""
        previous, self._state = self._state, load_state(self.path, self._state)
        return self._state is not previous

    def close(self) -> None:
        self._closed = True
        self._state.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self.design)

    def __repr__(self) -> str:
        design = self.design
        lines = [f"<Archive {str(self.path)!r}: {self.model}, {self.done:,} of {len(self):,} runs done"]
        lines += [f"{label.removeprefix('sweep ')}: {text}" for label, text in design.in_words()]
        lines += [f"seed {design.seed}, {counted(design.replicates, 'replicate')}"]
        lines += [f"series: {', '.join(self.series_names) or 'none'}", f"summaries: {', '.join(self.summary_names)}>"]
        return "\n  ".join(lines)

    @property
    def design(self) -> Design:
        return self._state.layout.design

    @property
    def model(self) -> str:
        return self.design.model

    @property
    def seed(self) -> int:
        return self.design.seed

    @property
    def config(self) -> str:
        """TOML that repeats the sweep."""
        return str(self._state.notes["config"])

    def methods(self) -> str:
        """A paragraph for a paper, with the model in words, its parameters, the design, the seed and the version."""
        from ecotui.archive.methods.paragraph import methods_paragraph  # which loads the models

        _held = self.maps  # so that the parameters' references to them can be followed
        return methods_paragraph(self.design, self.model_sources, self.counts, self.provenance)

    @property
    def format_version(self) -> int:
        return self._state.version

    @property
    def created(self) -> str:
        return str(self._state.notes["created"])

    @property
    def earlier_designs(self) -> list[str]:
        return self._state.earlier_designs

    @property
    def model_sources(self) -> list[dict[str, Any]]:
        return self._state.model_sources

    @property
    @_following_merges
    def maps(self) -> tuple[Map, ...]:
        """Those that its parameters refer to, which `find_map` can find from now on."""
        for found in self._state.maps:
            found.take_up()
        return self._state.maps

    @property
    def status(self) -> NDArray[np.int8]:
        return self._state.pieces.status

    @property
    def done(self) -> int:
        return int(np.count_nonzero(is_done(self.status)))

    @property
    def unmerged(self) -> list[Path]:
        """The shards that are not yet part of the file."""
        return self._state.shards

    @property
    def unreadable(self) -> list[Path]:
        """The damaged ones among them."""
        return self._state.unreadable

    def raw(self) -> "AbstractContextManager[h5py.File]":
        """The file itself, without its shards."""
        return self._state.pieces.pieces[0].opened()

    @property
    def counts(self) -> dict[str, int]:
        """How many runs have each status."""
        return {s.label: int(n) for s, n in zip(Status, np.bincount(self.status, minlength=len(Status)), strict=True)}

    @property
    def summary_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._state.layout.summaries, *self._state.derived.names]))

    @property
    def series_summary_names(self) -> tuple[str, ...]:
        """Those of the other series, such as `predator_mean`. `column` and `select` take them like any summary."""
        return tuple(self._series_columns.names)

    @property
    @_following_merges
    def species(self) -> tuple[str, ...]:
        """The series besides density that can die out, and so have an extinction time."""
        return self._series_columns.species(self.windows)

    def summary_name(self, value: str, summary: str = "mean") -> str:
        """The column that `value` stands for: itself if it is a summary, or that `summary` of it if it is a series."""
        known = (*self.summary_names, *self.series_summary_names)
        name = value
        if value == "density":
            name = summary
        elif value not in known and value in self._series_columns.series:
            name = f"{value}_{summary}"
        if name not in known:
            raise InputError(self._not_a_column("summary", name, known))
        return name

    def summary_meaning(self, name: str) -> tuple[str, str]:
        """The series that a summary is of, and which of its summaries it is: ("predator", "max") for `predator_max`."""
        return self._series_columns.names.get(name, ("density", name))

    @property
    def _series_columns(self) -> SeriesColumns:
        state = self._state
        if self._known_series_columns is None or self._known_series_columns.pieces is not state.pieces:
            self._known_series_columns = SeriesColumns(self.path, state.layout, state.pieces, self.summary_names)
        return self._known_series_columns

    def _not_a_column(self, what: str, name: str, known: Sequence[str]) -> str:
        series = name.removesuffix("_extinct_at")
        if series != name and series in self._series_columns.series:
            return f"{series} is not a species, so it has no extinction time"
        if not self.series_names and not self._series_columns.series and self.is_from_earlier_release():
            names_a_series = name.endswith(tuple(f"_{summary}" for summary in SUMMARIES))
            if names_a_series or (what != "column" and not get_close_matches(name, known)):
                return (
                    f"{self.path}: has no {what} {name!r}. An earlier release made it and stored no series, so it has "
                    f"only the summaries {', '.join(self.summary_names)}; if you meant another series, {RERUN}"
                )
        return unknown(what, name, known)

    def is_from_earlier_release(self) -> bool:
        """Whether runs were made before the summaries of every series were stored."""
        return any(record["ecotui"].startswith(("0.1.", "0.2.")) for record in self.provenance)

    @property
    def series_names(self) -> tuple[str, ...]:
        return self._state.layout.series

    @property
    def time(self) -> Floats:
        """Every time at which any run's series is stored."""
        return self._state.layout.time

    @property
    def runs(self) -> "Runs":
        return Runs(self)

    @property
    @_following_merges
    def provenance(self) -> list[Provenance]:
        return self._state.pieces.provenance()

    @property
    @_following_merges
    def messages(self) -> dict[int, str]:
        """Why each run that failed or stopped early did so."""
        return self._state.pieces.messages()

    def params(self, run: int) -> dict[str, Any]:
        return self.design.params_at(self._checked(run))

    def select(self, *conditions: str, **values: Any) -> Ints:
        """The numbers of the runs that meet every condition: `select("r>10", s=3)`."""
        return select(self.design, self.column, conditions, values)

    @_following_merges
    def column(self, name: str, runs: Ints | None = None) -> NDArray[Any]:
        """One column of the runs table, any fixed parameter, or any entry of a parameter."""
        state, design = self._state, self.design
        wanted = np.arange(len(self)) if runs is None else runs
        if name == "run":
            return wanted
        if name == "replicate":
            return wanted % design.replicates
        if name == "status":
            return np.array([status.label for status in Status], object)[self.status[wanted]]
        if is_derived(design, name):
            return derived_column(design, name, wanted)
        if name in design.sweep or name in design.params:
            return design.axis(name)[design.positions(name, wanted)]
        if name in state.derived.names:
            return state.derived.column(name, wanted, lambda runs: self.windows(runs, tail=True))
        if name in state.layout.columns:
            return state.pieces.column(name, wanted)
        if name in self._series_columns.names:
            return self.series_summary(*self.summary_meaning(name), wanted)
        raise InputError(self._not_a_column("column", name, [*self.runs, *self.series_summary_names, *design.params]))

    @_following_merges
    def series_summary(self, series: str, summary: str, runs: Ints) -> Floats:
        """As `column`, but found even where a user's parameter has taken the summary's name."""
        if series == "density":
            return self.column(summary, runs)
        return self._series_columns.column(series, summary, runs, self.windows)

    @_following_merges
    def died_out(self, species: str = "density", runs: Ints | None = None) -> Floats:
        """1 for each run that ended without the species, 0 for one that kept it, and NaN for one that never had it.

        Unlike the time of the loss, this is known even where only the tail of the series is stored.
        """
        wanted = np.arange(len(self)) if runs is None else runs
        if species == "density":
            has_samples = ~np.isnan(self.column("end_time", wanted))
            return np.where(has_samples, np.isfinite(self.column("extinct_at", wanted)), np.nan)
        if species not in self.species:
            raise InputError(self._not_a_column("species", species, self.species))
        final = self.series_summary(species, "final", wanted)
        never_had_it = np.isnan(final) | self._series_columns.was_never_present(species, wanted, self.windows)
        return np.where(never_had_it, np.nan, final == 0)

    @_following_merges
    def stores_series_summaries(self, runs: Ints) -> NDArray[np.bool_]:
        """False for the runs of earlier releases, whose other series are summarised only if they were stored."""
        return ~np.isnan(self._state.pieces.column(HAS_SERIES_SUMMARIES, runs))

    def series(self, run: int, name: str = "density") -> Floats:
        """A run's stored samples, which belong to `times(run)`."""
        return self.samples(run, name)[1]

    def times(self, run: int) -> Floats:
        return self.samples(run)[0]

    def samples(self, run: int, name: str = "density") -> tuple[Floats, Floats]:
        time, values = self.window(np.array([self._checked(run)]), name)
        stored = ~np.isnan(values[0])
        return time[stored], values[0, stored]

    @_following_merges
    def window(self, runs: Ints, name: str = "density", tail: bool = False) -> tuple[Floats, Floats]:
        """Times, and a row of values for each run, with NaN where it has no sample (in its tail)."""
        if not self.series_names:
            raise InputError(f'{self.path}: no series were recorded; rerun with [record] series = "all"')
        if name not in self.series_names:
            raise InputError(unknown("series", name, self.series_names))
        starts = self.column("tail_start", runs) if tail else np.zeros(runs.size)
        first = np.fmin.reduce(starts, initial=np.inf)
        last = np.fmax.reduce(self.column("end_time", runs), initial=-np.inf)
        stop = int(np.searchsorted(self.time, last, "right"))
        span = slice(min(int(np.searchsorted(self.time, first)), stop), stop)
        values = self._state.pieces.series(name, runs, span)
        if (starts > first).any():
            values[self.time[span] < starts[:, None]] = np.nan
        return self.time[span], values

    def windows(self, runs: Ints, name: str = "density", tail: bool = False) -> Iterator[tuple[Ints, Floats, Floats]]:
        """`window` for a few runs at a time, in bounded memory."""
        first = np.fmin.reduce(self.column("tail_start", runs), initial=np.inf) if tail else 0
        step = max(1, BLOCK_BYTES // 8 // max(1, self.time.size - int(np.searchsorted(self.time, first))))
        for start in range(0, runs.size, step):
            yield runs[start : start + step], *self.window(runs[start : start + step], name, tail)

    def stretches(self, runs: Ints, name: str = "density") -> Iterator[tuple[Floats, Floats]]:
        """`window` for all of the runs, but a stretch of time after another, in bounded memory."""
        self.window(runs[:0], name)  # refuses a series that is not stored
        last = np.fmax.reduce(self.column("end_time", runs), initial=-np.inf)
        stop, step = int(np.searchsorted(self.time, last, "right")), max(1, _STRETCH_VALUES // max(1, runs.size))
        for start in range(0, stop, step):
            yield self._stretch(runs, name, slice(start, min(start + step, stop)))

    @_following_merges
    def _stretch(self, runs: Ints, name: str, span: slice) -> tuple[Floats, Floats]:
        return self.time[span], self._state.pieces.series(name, runs, span)

    @_following_merges
    def frame_types(self, run: int) -> list[FrameType]:
        return [index.type for _, index, _ in self._state.frames_of(self._checked(run))]

    @_following_merges
    def snapshot_times(self, run: int, name: str = SNAPSHOTS) -> Floats:
        found = self._state.frames_of(self._checked(run))
        return next((index.time[frames] for _, index, frames in found if index.type.name == name), np.empty(0))

    @_following_merges
    def snapshot(self, run: int, index: int = -1, name: str = SNAPSHOTS) -> NDArray[Any]:
        """One frame; `index` counts along `snapshot_times(run)`."""
        with self._frame(run, index, name) as (values, rows, kind):
            found: NDArray[Any] = values[rows]
        return found if kind.kind == "points" else found[0]

    @_following_merges
    def snapshots_at(self, runs: Ints, time: float) -> list[NDArray[Any] | None]:
        """For runs in rising order, the snapshot of each at a stored time; None where it has none."""
        return snapshots_at(self._state.pieces, runs, time)

    @_following_merges
    def frame_shape(self, run: int, name: str = SNAPSHOTS) -> tuple[int, ...]:
        """That of a grid, a ring or a curve, without reading one."""
        with self._frame(run, -1, name) as (values, _, _):
            return tuple(values.shape[1:])

    @_following_merges
    def overview(self, run: int, index: int, name: str, block: int, above_zero: bool = False) -> NDArray[Any]:
        """A grid as the means of blocks of sites, in little more memory than it takes on disk."""
        if block == 1:
            frame = self.snapshot(run, index, name)
            return frame > 0 if above_zero else frame
        with self._frame(run, index, name) as (values, rows, _):
            chunk = values.id.read_direct_chunk((rows.start,) + (0,) * (values.ndim - 1))[1]
            packed = PackedGrid(chunk, values.shape[1:], values.dtype)
            return block_means((band > 0 if above_zero else band for band in packed.bands(block)), packed.shape, block)

    @contextmanager
    def _frame(self, run: int, index: int, name: str) -> "Iterator[tuple[h5py.Dataset, slice, FrameType]]":
        """The dataset that holds a frame, and its rows there."""
        for group, table, frames in self._state.frames_of(self._checked(run)):
            count = frames.stop - frames.start
            if table.type.name == name and -count <= index < count:
                frame = frames.start + index % count
                with self._state.pieces.piece(self._state.pieces.owner[run]).opened() as file:
                    yield file[f"frames/{group}/values"], slice(*table.edges[frame : frame + 2].tolist()), table.type
                return
        stored = self.snapshot_times(run, name).size
        raise InputError(f"{self.path}: run {run} has {stored} stored {name}, so none at index {index}")

    def snapshots(self, run: int, name: str = SNAPSHOTS) -> list[NDArray[Any]]:
        return [self.snapshot(run, i, name) for i in range(self.snapshot_times(run, name).size)]

    def to_xarray(self) -> "xarray.Dataset":
        """The runs table and the series, in memory, on the dimensions `run` and `time`."""
        try:
            import xarray
        except ImportError:
            raise InputError("to_xarray needs xarray: install ecotui's [xarray] extra") from None
        runs = np.arange(len(self))
        units = {name: {"units": unit} for name in self.design.sweep if (unit := self.design.unit(name))}
        coordinates = {name: ("run", self.column(name), units.get(name)) for name in (*self.design.sweep, "replicate")}
        variables: dict[str, Any] = {name: ("run", self.column(name)) for name in (*self.summary_names, *SPANS)}
        for name in self.series_summary_names:
            with suppress(InputError):  # an earlier release did not store enough to tell
                variables[name] = ("run", self.column(name))
        variables["status"] = ("run", self.status, {"flag_meanings": " ".join(s.label for s in Status)})
        variables |= {name: (("run", "time"), values) for name, values in self._all_series().items()}
        attributes = {"model": self.model, "seed": self.seed, "config": self.config}
        return xarray.Dataset(variables, {"run": runs, "time": self.time, **coordinates}, attributes)

    @_following_merges
    def _all_series(self) -> dict[str, Floats]:
        runs, times = np.arange(len(self)), slice(0, self.time.size)
        return {name: self._state.pieces.series(name, runs, times) for name in self.series_names}

    def _checked(self, run: int) -> int:
        if np.ndim(run):
            raise InputError(f"{self.path}: give one run's number, not several; for example, [run] = select(...)")
        if isinstance(run, bool) or not isinstance(run, int | np.integer) or not 0 <= run < len(self):
            raise InputError(f"{self.path}: there is no run {run!r}; they go from 0 to {len(self) - 1}")
        return int(run)


class Runs(Mapping[str, NDArray[Any]]):
    """The runs table, as a mapping from column name to array. It gives `predator_mean` too, without listing it."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._names = ["run", *archive.design.sweep, "replicate", "status", *archive.summary_names]

    def __getitem__(self, name: str) -> NDArray[Any]:
        known = [*self._names, *self._archive.series_summary_names]
        if name not in known:
            raise KeyError(unknown("column", name, known))
        return self._archive.column(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<{len(self._archive)} runs with columns {', '.join(self._names)}>"
