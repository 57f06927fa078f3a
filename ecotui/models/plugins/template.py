"""The file that `ecotui new --plugin` writes."""

import re

from ecotui.core.errors import InputError

_TEXT = '''"""A model for ecotui. Try it with:

ecotui --plugin {file} run {name} colonisation=0.1:1:0.1 steps=200
"""

import numpy as np

import ecotui


class {title}(ecotui.Model):
    """Occupied sites empty, and empty ones are colonised from their four neighbours.

    `ecotui models` shows this text.
    """

    name = "{name}"

    # Each parameter can be set or swept, and is checked against its type and limits. `steps` is there already.
    # For maps, dispersal kernels and edges, start from `ecotui new --plugin NAME --landscape` instead.
    colonisation: float = ecotui.parameter(0.6, "Chance of colonisation with four occupied neighbours", low=0, high=1)
    extinction: float = ecotui.parameter(0.2, "Chance that an occupied site empties", low=0, high=1)
    side: int = ecotui.parameter(50, "Sites along each edge", low=1, high=2000)

    def start(self, rng):
        # The state is an array or a dict of arrays, and holds all that changes.
        # Draw every random number from rng, a NumPy Generator, so that a seed repeats the run.
        return rng.random((self.side, self.side)) < 0.5

    def step(self, state, rng):
        # Return the next state. A slow part can be a numba function of your own, which may take rng.
        # But there, rng.poisson gives too many zeros at means of 10 to 12: draw those here, with NumPy.
        neighbours = sum(np.roll(state, shift, axis) for shift in (-1, 1) for axis in (0, 1))
        chance = np.where(state, 1 - self.extinction, self.colonisation * neighbours / 4)
        return rng.random(state.shape) < chance

    def observe(self, state):
        # One number for density, and one for each other series that you want kept.
        return {{"density": state.mean()}}

    def snapshot(self, state):
        # Optional: a grid to draw and measure, or a dict of grids with one for each species.
        return state
'''


_ON_A_LANDSCAPE = '''"""A model on a landscape, for ecotui. Try it with:

ecotui --plugin {file} run {name} start=centre cover=0.8 clumping=3 s=0.5,1 steps=25 tail=15
"""

import numpy as np

import ecotui


class {title}(ecotui.LandscapeModel):
    """Adults breed and may survive, their offspring disperse, and a site holds only so many.

    `ecotui models` shows this text.
    """

    name = "{name}"
    steps = 100

    # It takes every parameter of a landscape, such as kernel, s, boundary, habitat, cover, start and initial.
    landscape_defaults = {{"kernel": "gaussian", "boundary": "absorbing"}}

    # Each parameter of your own can be set or swept, and is checked against its type and limits.
    offspring: float = ecotui.parameter(1.5, "Mean offspring of an adult on a site of quality 1", low=0, high=100)
    survival: float = ecotui.parameter(0.5, "Chance that an adult lives another step", low=0, high=1)
    capacity: int = ecotui.parameter(10, "The most adults on a site", low=1, high=10_000)

    def start(self, rng):
        # The state is an array or a dict of arrays, and holds all that changes. This one counts the adults.
        return self.regulated(self.landscape.founders(rng))

    def step(self, adults, rng):
        # Draw every random number from rng, a NumPy Generator, so that a seed repeats the run.
        born = rng.poisson(self.offspring * self.landscape.quality * adults)
        # `spread` gives the expected arrivals instead, and `move` takes listed individuals.
        arrivals = self.landscape.disperse(born, rng)
        return self.regulated(rng.binomial(adults, self.survival) + arrivals)

    def regulated(self, counts):
        return np.where(self.landscape.quality > 0, np.minimum(counts, self.capacity), 0)

    def observe(self, adults):
        # One number for density, and one for each other series that you want kept.
        return {{"density": adults.mean()}}

    def snapshot(self, adults):
        # A grid of the landscape's shape. The front and the occupancy follow from the sites that it shows occupied.
        return adults
'''


def plugin_template(name: str, file: str | None, on_landscape: bool = False) -> str:
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", name, re.ASCII):
        raise InputError(f"{name!r} cannot name a model; use letters, digits, - and _, and name the file with -o")
    title = "".join(word.capitalize() for word in re.split("[-_]", name))
    shown = file if file and re.fullmatch(r"[\w./-]+", file) else f"{name}.py"  # it stands inside a docstring
    text = _ON_A_LANDSCAPE if on_landscape else _TEXT
    return text.format(name=name, title=title + "Model" if title in ("None", "True", "False") else title, file=shown)
