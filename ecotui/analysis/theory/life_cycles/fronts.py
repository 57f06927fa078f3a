"""The speed at which a life cycle spreads over unbroken habitat, after Neubert & Caswell (2000)."""

from functools import cached_property

from ecotui.analysis.theory.along import ROUNDING
from ecotui.analysis.theory.answers import NoAnswer
from ecotui.analysis.theory.life_cycles.rare import RareLifeCycle
from ecotui.analysis.theory.spreading_speed import FASTEST, LogGrowth, least_moment, spread_speed


class Front:
    """The front of a rare population that spreads through habitat of one quality."""

    def __init__(self, rare: RareLifeCycle, quality: float) -> None:
        self._rare, self._quality, self._landscape = rare, quality, rare.model.landscape
        self.ground, self.kernel = rare.ground(quality), self._landscape.kernels()[0]
        # A run's front is the furthest distance from the centre, or else the furthest column.
        self.direction = FASTEST if rare.model.start == "centre" else "east"

    @cached_property
    def _growing(self) -> list[LogGrowth | None]:
        """For each cycle of stages that grows when rare. It is None if none of them disperses."""
        surviving = self.kernel.share_surviving
        growing = [cycle for cycle in self.ground.cycles if cycle.long_run_growth(surviving).value > 1 + ROUNDING]
        return [cycle.log_growth() if cycle.disperses() else None for cycle in growing]

    def growth(self) -> float:
        """When rare, after any deaths on a walk."""
        return self.ground.long_run_growth(self.kernel.share_surviving).value

    def speed(self, direction: str | None = None) -> float:
        """The front's speed, in sites a step. If there is none, NoAnswer gives the reason."""
        is_pushed = self._rare.has_allee_effect(self._quality)
        if not (self._rare.process.emigration or self._rare.process.moving.any()):
            raise NoAnswer("nothing disperses, so it does not spread")
        if self._landscape.is_global():
            raise NoAnswer("dispersers land anywhere, so there is no front")
        if not self._growing and is_pushed:
            raise NoAnswer("there is an Allee effect, so the front is pushed from behind, if it moves; simulate it")
        if not self._growing:
            raise NoAnswer(f"a rare population is multiplied by {self.growth():.6g} a step, so it does not spread")
        if self.kernel.shape == "student" and any(self._growing):
            raise NoAnswer("the student kernel has a fat tail, so its front accelerates without limit")
        direction = direction or self.direction
        speed = max(spread_speed(self.kernel, growth, direction) if growth else 0.0 for growth in self._growing)
        if is_pushed:
            raise NoAnswer(f"there is an Allee effect, which may push the front faster than {speed:.6g}; simulate it")
        return speed

    def growth_at_its_edge(self) -> float:
        """The front advances if this is above 1. It is growth when rare, less any loss to a drift the other way."""
        if self._landscape.is_global():  # then there is no front
            return 0.0
        weight = least_moment(self.kernel, self.direction)
        moving = [cycle for cycle in self.ground.cycles if weight and cycle.disperses()]
        return max((cycle.long_run_growth(weight).value for cycle in moving), default=0.0)
