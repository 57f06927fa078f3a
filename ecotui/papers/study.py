"""A published figure: the sweeps behind it, and the way from their archives to its panels and claims."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.config.checking import load_config
from ecotui.config.presets import preset_summary, presets
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.models.base import Model
from ecotui.models.parameters import build
from ecotui.models.registry import model_class
from ecotui.models.sites.base import SiteModel
from ecotui.papers.claims import Claim, Measured, mean_of
from ecotui.plots.catalog import figures
from ecotui.plots.figure import Chart, Figure
from ecotui.plots.request import Request
from ecotui.runner.plan import Plan, make_plan
from ecotui.runner.resuming.revisions import outdated_warning

Findings = Iterator[Figure | Claim]


def in_hindsight(findings: Findings) -> Findings:
    """Mark every claim as read after seeing results."""
    for item in findings:
        yield replace(item, hindsight=True) if isinstance(item, Claim) else item


class Sweep(NamedTuple):
    preset: str
    quick: str = ""  # the settings that make it smaller

    def plan(self, quick: bool) -> Plan:
        return make_plan(load_config(presets()[self.preset], self.quick.split() if quick else []))

    def path(self, folder: Path, quick: bool) -> Path:
        """In full, the name that `ecotui sweep` would give it, so that either command finds the other's runs."""
        return folder / f"{self.preset}{'-quick' if quick else ''}.h5"


class Data:
    """A finished sweep. Keyword arguments choose runs by their parameters."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive

    def runs(self, **where: Any) -> Ints:
        return self.archive.select(**where)

    def values(self, parameter: str) -> Floats:
        return self.archive.design.axis(parameter)

    def model(self, **where: Any) -> Model:
        return build(model_class(self.archive.model), self.archive.params(int(self.runs(**where)[0])))

    def site_model(self, **where: Any) -> SiteModel:
        model = self.model(**where)
        assert isinstance(model, SiteModel)
        return model

    def column(self, name: str, **where: Any) -> Floats:
        return self.archive.column(name, self.runs(**where))

    def by_replicate(self, name: str, **where: Any) -> Floats:
        """A row for each combination of parameters, and a column for each replicate."""
        return self.column(name, **where).reshape(-1, self.archive.design.replicates)

    def mean(self, name: str, **where: Any) -> Measured:
        return mean_of(self.column(name, **where))

    def series(self, name: str = "density", **where: Any) -> Floats:
        """A row for each run."""
        return self.archive.window(self.runs(**where), name)[1]

    def tails(self, name: str = "density", **where: Any) -> Floats:
        return self.archive.window(self.runs(**where), name, tail=True)[1]

    def tails_at(self, settings: list[dict[str, Any]], **where: Any) -> Floats:
        """[replicate, setting, time]"""
        return np.stack([self.tails(**setting, **where) for setting in settings], axis=1)

    def frames(self, name: str, index: int = -1, **where: Any) -> list[Floats]:
        """One frame from each run."""
        return [self.archive.snapshot(run, index, name) for run in self.runs(**where).tolist()]

    def plot(self, kind: str, runs: Ints | None = None, **options: Any) -> list[Figure]:
        return figures(kind, Request(self.archive, self.runs() if runs is None else runs, **options), in_words=False)

    def chart(self, kind: str, title: str, runs: Ints | None = None, **options: Any) -> Chart:
        [chart] = self.plot(kind, runs, **options)
        assert isinstance(chart, Chart)
        return replace(chart, title=title)


class Study:
    """Named after its first sweep. `examine` takes the data of each sweep in turn."""

    def __init__(self, examine: Callable[..., Findings], *sweeps: Sweep) -> None:
        self.name, self.sweeps, self._examine = sweeps[0].preset, sweeps, examine

    @property
    def summary(self) -> str:
        return preset_summary(presets()[self.name])

    def report(self, folder: Path, quick: bool) -> tuple[list[Figure], list[Claim]]:
        with ExitStack() as stack:
            archives = [stack.enter_context(Archive(sweep.path(folder, quick))) for sweep in self.sweeps]
            for problem in filter(None, map(outdated_warning, archives)):
                raise InputError(problem)
            findings = list(self._examine(*map(Data, archives)))
        label = "[quick] " if quick else ""
        panels = [replace(item, title=label + item.title) for item in findings if isinstance(item, Figure)]
        return panels, [item for item in findings if isinstance(item, Claim)]
