"""A model on a grid, whose parts may cycle in step or out of it."""

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.models.base import DiscreteModel
from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES, two_cycle_order
from ecotui.models.state import Recorder, State


class OrderedModel(DiscreteModel):
    """Adds the summaries of order in the two-cycle. A subclass that has more must keep those of `super()`."""

    def summary_names(self) -> tuple[str, ...]:
        return (*super().summary_names(), *ORDER_SUMMARIES) if self._can_name_order() else super().summary_names()

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        outcome = super().conclude(state, series, recorder)
        if not self._can_name_order():
            return outcome
        order = {name: float(row[0]) for name, row in two_cycle_order(series[:1, recorder.tail.start :]).items()}
        return outcome._replace(summaries={**outcome.summaries, **order})

    def _can_name_order(self) -> bool:
        """A species may have one of these names, as it could in release 0.1.0."""
        return set(ORDER_SUMMARIES).isdisjoint(self.series_names())
