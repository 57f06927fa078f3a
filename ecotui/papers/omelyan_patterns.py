"""Omelyan (2020): the triplet correlations, and the patterns of points."""

from dataclasses import replace

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.models.continuous.base import TRIPLETS
from ecotui.papers.claims import Claim, Control, Measured, mean_of
from ecotui.papers.omelyan_sets import SET_I
from ecotui.papers.ranges import near, over, under
from ecotui.papers.study import Data, Findings
from ecotui.plots.figure import Axis, Chart, HeatMap, Trace


def _picture(name: str, fk: Data) -> HeatMap:
    [picture] = fk.plot("snapshot", fk.runs(**SET_I.get(name, {})), value=TRIPLETS)
    assert isinstance(picture, HeatMap)
    return replace(picture, title=f"set {name}", label="G")


def _centre(picture: HeatMap) -> Measured:
    middle = len(picture.values) // 2
    return Measured(picture.values[middle, middle])


def _triplet_claims(name: str, picture: HeatMap, opposite: HeatMap, clustered: bool) -> Findings:
    if clustered:
        word, extreme, habit, expected = "highest", np.max, "cluster", over(1)
    else:
        word, extreme, habit, expected = "lowest", np.min, "keep apart", under(1)
    found, other = (_centre(each).relative_to(float(extreme(each.values))) for each in (picture, opposite))
    statement, measure = f"In {name}, G is {word} where all three meet", f"G(0, 0) over its {word} value"
    yield Claim(statement, measure, near(1, 0.001), found, Control(opposite.title, other))
    control = Control(opposite.title, _centre(opposite))
    yield Claim(f"In {name}, triplets {habit}", "G(0, 0)", expected, _centre(picture), control)


def fig7(fk: Data) -> Findings:
    pictures = {name: _picture(name, fk) for name in SET_I}
    for name, picture in pictures.items():
        yield picture
        clustered = name != "Ia"
        yield from _triplet_claims(name, picture, pictures["Ia" if clustered else "Id"], clustered)


def fig8(spaced: Data, clustered: Data) -> Findings:
    first, second = _picture("IIa", spaced), _picture("IIb", clustered)
    yield first
    yield replace(second, values=np.log(second.values), label="ln G")
    yield from _triplet_claims("IIa", first, second, clustered=False)
    yield from _triplet_claims("IIb", second, first, clustered=True)


def _unevenness(patterns: list[Floats], length: float) -> Measured:
    gaps = [np.diff(places, append=places[0] + length) for places in patterns if places.size > 2]
    return mean_of([row.std(ddof=1) / row.mean() for row in gaps])


def figd1(spaced: Data, clustered: Data) -> Findings:
    found = []
    for title, data, index in (
        ("(a) set IIa at t=40", spaced, -1),
        ("(b) set IIb at t=4", clustered, 4),
        ("(c) set IIb at t=0", clustered, 0),
    ):
        patterns = [np.sort(frame[:, 0]) for frame in data.frames("snapshots", index)]
        x = patterns[0][patterns[0] < 16] - 8
        bars = Trace("line", np.repeat(x, 3), np.tile([-0.3, 0.3, np.nan], x.size))
        yield Chart(title, Axis("position", limits=(-8, 8)), Axis(categories=("individuals",)), [bars])
        found.append(_unevenness(patterns, data.values("length")[0]))
    regular, clumped, scattered = found
    # Pattern (c) is random by construction, so it serves as the control and not as a claim.
    measure, control = (
        "sd over mean of the gaps, which is near 1 at random",
        Control("the random pattern (c)", scattered),
    )
    yield Claim("Pattern (a) is regular", measure, under(0.9), regular, control, hindsight=True)
    yield Claim("Pattern (b) is clustered", measure, over(1.1), clumped, control, hindsight=True)
