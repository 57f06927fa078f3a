"""Changing a state by hand: adding and clearing individuals, and painting habitat."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

INDIVIDUALS = "individuals"  # the brush of a model with one species


class Stroke(NamedTuple):
    """An ellipse on the picture. Lengths are shares of its width and height, from the top left corner."""

    brush: str
    adds: bool  # or else it clears
    x: float
    y: float
    x_radius: float = 0.0
    y_radius: float = 0.0

    def mask(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """The sites of a grid or a ring whose middles it covers, and always the one under its own middle."""
        rows, columns = shape if len(shape) == 2 else (1, shape[0])
        across = (np.arange(columns) + 0.5) / columns - self.x
        down = (np.arange(rows) + 0.5) / rows - self.y if rows > 1 else np.zeros(1)
        room = 1 - (down / max(self.y_radius, 1e-12)) ** 2
        covered: NDArray[np.bool_] = (across / max(self.x_radius, 1e-12)) ** 2 <= room[:, None]
        covered[min(int(self.y * rows), rows - 1), min(int(self.x * columns), columns - 1)] = True
        return covered.reshape(shape)


class Painter(ABC):
    """Bound to one state, which it changes. Any stepper of that state must then be made again."""

    brushes: tuple[str, ...]

    @abstractmethod
    def paint(self, stroke: Stroke, values: Floats) -> None:
        """`values` are the series at this sample. Steppers read them to tell whether anything is alive."""

    def habitat(self) -> NDArray[Any] | None:
        """The quality of each site, unless all are perfect."""
        return None


class FieldPainter(Painter):
    """For one array of amounts, whose mean over `unit` is the density."""

    brushes = (INDIVIDUALS,)

    def __init__(self, field: Floats, added: float, unit: float = 1.0) -> None:
        self._field, self._added, self._unit = field, added, unit

    def paint(self, stroke: Stroke, values: Floats) -> None:
        covered = stroke.mask(self._field.shape)
        self._field[covered] = self._field[covered] + self._added if stroke.adds else 0
        values[0] = self._field.mean() / self._unit
