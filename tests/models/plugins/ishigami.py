import math

import ecotui


class Ishigami(ecotui.Model):
    """The test function of Ishigami & Homma (1990), raised so that it is a density."""

    name = "ishigami"
    x1: float = ecotui.parameter(0.0, "First argument", low=-4, high=4)
    x2: float = ecotui.parameter(0.0, "Second argument", low=-4, high=4)
    x3: float = ecotui.parameter(0.0, "Third argument", low=-4, high=4)
    scatter: float = ecotui.parameter(0.0, "The sd of the noise that is added", low=0)

    def start(self, rng):
        value = math.sin(self.x1) * (1 + 0.1 * self.x3**4) + 7 * math.sin(self.x2) ** 2
        return {"value": 50 + value + self.scatter * rng.standard_normal(1)}

    def step(self, state, rng):
        return state

    def observe(self, state):
        return {"density": state["value"][0]}
