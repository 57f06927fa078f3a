"""What a yearly cull adds to the time of a life cycle."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import ecotui
from benchmarks.measure import Measure, costs

# Founders fill every column, so that the map is full and still has a front.
FULL = {"start": "edge", "boundary": "reflecting", "s": 3}
SPREADING = {"side": 2000, "start": "centre", "start_size": 30, "s": 3, "steps": 40}


def run(params: dict[str, Any], cull: dict[str, Any]) -> None:
    events = {"cull": {"every": 1, **cull}} if cull else {}
    ecotui.run("life-cycle", seed=1, snapshots="none", events=events, **params)


def added_time(label: str, params: dict[str, Any], culls: dict[str, dict[str, Any]]) -> Iterator[Measure]:
    without, *culled = costs(*(partial(run, params, cull) for cull in [{}, *culls.values()]), rounds=3)
    for name, seconds in zip(culls, culled, strict=True):
        detail = f"{seconds * 1e3:.0f} ms against {without * 1e3:.0f} ms"
        yield Measure(f"{label}, {name}: time added", seconds / without - 1, detail, most=0.5)


def of_number(number: int, *targets: str) -> dict[str, dict[str, Any]]:
    return {f"{number:,} {target}": {"remove": number, "target": target} for target in targets}


def measures() -> Iterator[Measure]:
    """No cull is large enough to empty part of a full map, which would make its run the quicker."""
    small = {"a share of 0.05": {"share": 0.05}} | of_number(100, "random", "front", "densest")
    for side, steps in ((100, 600), (400, 100)):
        large = of_number(side**2 // 5, "random", "densest") | of_number(4 * side, "front")
        full = FULL | {"side": side, "start_size": side, "steps": steps}
        yield from added_time(f"{side}×{side}, full", full, small | large)
    yield from added_time("2000×2000, spreading", SPREADING, small)
