"""The result of a calibration, and the files that can be written from it."""

import math
from pathlib import Path

import numpy as np

from ecotui.analysis.calibration.calibration import Calibration, Study
from ecotui.analysis.calibration.matching import length_name, terrain_of
from ecotui.analysis.calibration.prior import is_discrete, is_ordered
from ecotui.analysis.calibration.verdict import alarm, verdict
from ecotui.analysis.patterns.landscape_params import landscape_params
from ecotui.api.calibrating.question import Question
from ecotui.api.report import Report
from ecotui.archive.exports.tables import write_csv
from ecotui.archive.reader import Archive
from ecotui.config import forecasts
from ecotui.core.arrays import Floats
from ecotui.core.errors import EcotuiError, InputError, warn
from ecotui.core.files import check_ending, delimiter_for, refuse_existing, replacing
from ecotui.core.maps import Map
from ecotui.core.quantities import labelled
from ecotui.core.text import counted, value_text
from ecotui.inputs.observations.kinds import KINDS
from ecotui.plots.builders.of_calibration import every_figure
from ecotui.plots.figure import Placing
from ecotui.plots.placing import placing_of
from ecotui.runner.map_keeping import keep_maps_beside
from ecotui.runner.resuming.revisions import outdated_warning

MOST_DRAWS = 1000
_LEAST_HORIZON = 10
_HOW_TO_USE = [
    "Run it with `ecotui sweep`. Then add --pool to `ecotui plot` and `ecotui export`, to take the draws together.",
    "At the end of this file you can add parameters, events or [scenarios], with times on the model's clock.",
    "Only the last few snapshots are kept. For others, end the file with [record] and snapshots = { every = 5 }.",
]


class CalibrationReport(Report):
    """`draws` has each parameter's draws from the posterior. It is empty if the model cannot have produced the data."""

    def __init__(self, archive: Archive, question: Question) -> None:
        if warning := outdated_warning(archive):
            warn(warning)
        study = Study(archive, question.observations, question.observers, question.species, question.seed)
        self.calibration: Calibration = study.calibration()
        self._design, self._path, self._question = archive.design, archive.path, question
        self._maps = archive.maps  # held, so that the forecast's cases can be checked
        self._landscape_params = landscape_params(archive, 0)
        facts = self.calibration.facts
        observed = [
            {"kind": KINDS[type(each)], "name": each.name, "account": each.account}
            | {"model_times": np.unique(each.model_times), **question.observers[KINDS[type(each)]]._asdict()}
            for each in question.observations
        ]
        about = {"observations": observed, "clock": question.clock, "seed": question.seed, "notes": study.notes}
        super().__init__(
            {"model": archive.model, "summary": verdict(facts), **facts, **about},
            lambda: every_figure(self.calibration, self._placing()),
        )
        self.alarm = alarm(facts)
        shares = self.calibration.shares
        self.draws = {
            each.name: each.numbers(column) if is_ordered(each) else np.array([*map(value_text, each.values(column))])
            for each, column in (() if shares is None else zip(self.calibration.prior.unknowns, shares.T, strict=True))
        }

    def _placing(self) -> Placing | None:
        terrain = terrain_of(self._design, self._landscape_params)
        return terrain and placing_of(self._landscape_params, self._maps, terrain.grid.place, terrain.grid.shape)

    def _sound_shares(self, path: Path) -> Floats:
        if self.calibration.shares is None:
            raise EcotuiError(f"{path}: not written, since the data look like nothing that the model produced")
        return self.calibration.shares

    def write_draws(self, path: Path) -> None:
        self._sound_shares(path)
        headings = [labelled(each.name, each.unit) for each in self.calibration.prior.unknowns]
        with replacing(path) as stream:
            write_csv(stream, headings, [[*self.draws.values()]], delimiter_for(path))

    def write_forecast(self, path: Path, horizon: float | None, maps: tuple[Map, ...] = ()) -> str:
        """`maps` are those that the prior's config read from files. Returns a sentence on what was written."""
        design, unknowns = self._design, self.calibration.prior.unknowns
        # The nearest runs come first, so any part of the draws would be narrower than the whole.
        shares = np.random.default_rng(self._question.seed).permutation(self._sound_shares(path))[:MOST_DRAWS]
        drawn = {each.name: each.values(column) for each, column in zip(unknowns, shares.T, strict=True)}
        draws = forecasts.allowed_draws(design, drawn)
        count = len(draws[unknowns[0].name])
        if count < len(shares):
            warn(f"{path}: left out {counted(len(shares) - count, 'draw')} that the model does not allow")
        if all(map(is_discrete, unknowns)) and design.model != "projection":
            warn(
                f"{path}: its cases repeat, and equal cases get equal results, so --pool would understate chance; "
                "sample another parameter from a range of real numbers, however narrow, and calibrate again"
            )
        name, last = length_name(design), self._question.last_time
        length = {}
        if name in design.params:
            end = last + horizon if horizon else max(design.params[name], last + max(last, _LEAST_HORIZON))
            length[name] = math.ceil(end) if name == "steps" else end
        document = forecasts.with_paths(forecasts.forecast_document(design, draws, length), maps, path.parent)
        sources = ", ".join(dict.fromkeys(each.name for each in self._question.observations))
        remarks = [
            f"A forecast by {design.model}, calibrated to {sources}.",
            f"Each run begins at the model's time 0, and the observations end at time {last:g}. "
            + "The runs have the calibrated parameters, but do not pass through the observed values."
            + (f" In the observations, {self._question.clock}." if self._question.clock else ""),
        ]
        if forecasts.maps_in(document):
            holder = keep_maps_beside(path, self._path)
            remarks.append(f"Its maps are in {holder.name}, which must stay in the same folder.")
        remarks += _HOW_TO_USE
        with replacing(path) as stream:
            stream.write(forecasts.forecast_text(document, remarks).encode())
        return (
            f"wrote {path}, with {counted(count, 'draw')} as its cases; `ecotui sweep` runs the forecast, "
            "and --pool takes its runs together in `ecotui plot` and `ecotui export`"
        )


def check_forecast(path: Path, horizon: float | None, force: bool) -> None:
    """Refuse a forecast that could not be written, before anything runs."""
    check_ending(path, "a config", ".toml")
    refuse_existing(path, force)
    check_folder(path)
    if horizon is not None and not 0 < horizon <= 1e8:
        raise InputError("--horizon must be above 0: it is how far the forecast goes beyond the last observation")


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
