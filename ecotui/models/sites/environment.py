"""Good and bad years for the models that have a rule."""

from ecotui.core.arrays import Floats
from ecotui.core.results import FACTOR
from ecotui.models.sites.base import BroodModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Start, State, Stepper
from ecotui.models.stream import Stream
from ecotui.models.years import WithYears


class VaryingModel(WithYears, BroodModel):
    """In generation t, every brood is multiplied by exp(e_t − σ²/2), where e is a stationary AR(1) process with sd σ.

    That factor is the last series, and the kernels read it from there.
    """

    def series_names(self) -> tuple[str, ...]:
        names = self.population_series()
        return (*names, FACTOR) if self.environment else names

    def population_series(self) -> tuple[str, ...]:
        return super().series_names()

    def varying_entries(self) -> Floats:
        """1 where the rule has a brood, and 0 where a starving predator's survival stands in for one."""
        return (rule_of(self.rule).weights > 0).astype(float)

    def varying_start(self, start: Start, stream: Stream) -> Start:
        if not self.environment:
            return start
        return Start(start.state | self.state_of_years(stream), [*start.values, 1.0])

    def varying_stepper(self, stepper: Stepper, state: State) -> Stepper:
        """Draws the factors of each stretch before it is run."""
        if not self.environment:
            return stepper
        from ecotui.kernels.years import draw_factors

        def advance(series: Floats, first: int, stop: int) -> int:
            process = state["environment_generator"], state["last_environment"]
            draw_factors(*process, self.environment, self.environment_memory, series[-1, first:stop])
            return stepper.advance(series, first, stop)

        return stepper._replace(advance=advance)
