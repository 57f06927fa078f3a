"""A comparison with a panel for each model, since a model that fits well would lie hidden under the simulation."""

from collections.abc import Sequence
from dataclasses import replace

from ecotui.plots.figure import GUIDE, Band, Chart, Figure, Layer
from ecotui.plots.scale import scales

_MOST_PANELS = 24


def panel_for_each_colour(chart: Chart, has_grey: bool = True) -> list[Chart]:
    """All on the same scales, with the first colour in grey behind the others."""
    colours = sorted({layer.colour for layer in chart.layers} - {GUIDE})
    x, y = (replace(scale.axis, limits=scale.limits) for scale in scales(chart))
    behind: list[Layer] = [
        replace(layer, colour=GUIDE, label="")
        for layer in chart.layers
        if layer.colour == colours[0] and has_grey and not isinstance(layer, Band)
    ]
    panels: list[Chart] = []
    for colour in colours:
        own = [layer for layer in chart.layers if layer.colour in (colour, GUIDE)]
        panels.append(replace(chart, x=x, y=y, layers=behind + own if panels else own))
    return panels


def models_apart(figures: Sequence[Figure]) -> list[Figure]:
    """Each titled by its model. They stay as they are if that would make too many panels."""
    panels: list[Figure] = []
    for figure in figures:
        for panel in panel_for_each_colour(figure) if isinstance(figure, Chart) else ():
            model = next((layer.label for layer in panel.layers if layer.label), "")
            layers = [replace(layer, label="") for layer in panel.layers]
            panels.append(replace(panel, title=f"{model}  {panel.title.partition('  ')[2]}".strip(), layers=layers))
    return panels if len(figures) < len(panels) <= _MOST_PANELS else list(figures)
