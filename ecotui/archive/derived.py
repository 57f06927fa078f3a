"""Summaries that an earlier release did not store, but that follow from the series that it did."""

from collections.abc import Callable, Iterator

import numpy as np

from ecotui.archive.layout import Layout
from ecotui.archive.pieces import Pieces
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import Status
from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES, two_cycle_order

_MODELS = ("lattice", "patch-lattice")  # released before they measured their order

Tails = Callable[[Ints], Iterator[tuple[Ints, Floats, Floats]]]  # as `Archive.windows` gives them


class DerivedOrder:
    """The order summaries of runs that lack them, each worked out when it is first asked for."""

    def __init__(self, layout: Layout, pieces: Pieces) -> None:
        is_taken = any(name in layout.series for name in ORDER_SUMMARIES)  # by a species of the user's
        can_derive = layout.design.model in _MODELS and "density" in layout.series and not is_taken
        self.names = ORDER_SUMMARIES if can_derive else ()
        self._pieces = pieces
        self._values: dict[str, Floats] = {}
        self._known = np.zeros(pieces.status.size, bool)

    def column(self, name: str, runs: Ints, tails: Tails) -> Floats:
        pieces = self._pieces
        values = pieces.column(name, runs)
        lacking = np.isnan(pieces.column("amplitude", runs)) & (pieces.status[runs] == Status.OK)
        if not lacking.any():
            return values
        if (new := np.unique(runs[lacking & ~self._known[runs]])).size:
            for block, _, densities in tails(new):
                for summary, found in two_cycle_order(densities).items():
                    if summary not in self._values:
                        self._values[summary] = np.full(self._known.size, np.nan)
                    self._values[summary][block] = found
                self._known[block] = True
        values[lacking] = self._values[name][runs[lacking]]
        return values
