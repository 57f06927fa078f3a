"""The mean field with the noise of a finite number of sites."""

from ecotui.core.arrays import Floats
from ecotui.models.sites.base import Sites
from ecotui.models.sites.environment import VaryingModel
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream


class Normal(VaryingModel):
    """The mean field plus the normal noise of a finite number of sites.

    x′ = Φ(x) + N(0, v/sites), where v = Var φ(U) − J·diag(x)·Jᵀ follows from the rule. A species that falls
    to zero or below is lost. Johansson & Sumpter (2003), eq. 9.
    """

    name = "normal"
    approximations = ("mean-field",)

    sites: Sites = 1000

    def site_count(self) -> int:
        return self.sites

    def seconds(self) -> float:
        return 2e-4 + 3e-7 * self.steps

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        start = self.species_start({"generator": stream.generator()}, self.first_state())
        return self.varying_start(start, stream)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.sites.recurrences import iterate_noisy

        settings = state["generator"], self.rule_array(), float(self.sites), self.density_limit()

        def fill(series: Floats, first: int, stop: int) -> int:
            span = self.species_rows(series), first, stop
            if not self.environment:
                return iterate_noisy(*settings, *span)
            from ecotui.kernels.sites.environment import advance_normal

            return advance_normal(*settings, *span, self.varying_entries(), series[-1])

        return self.varying_stepper(self.species_stepper(fill), state)
