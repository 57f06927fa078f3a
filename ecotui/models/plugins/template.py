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


def plugin_template(name: str, file: str | None) -> str:
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", name, re.ASCII):
        raise InputError(f"{name!r} cannot name a model; use letters, digits, - and _, and name the file with -o")
    title = "".join(word.capitalize() for word in re.split("[-_]", name))
    shown = file if file and re.fullmatch(r"[\w./-]+", file) else f"{name}.py"  # it stands inside a docstring
    return _TEXT.format(name=name, title=title + "Model" if title in ("None", "True", "False") else title, file=shown)
