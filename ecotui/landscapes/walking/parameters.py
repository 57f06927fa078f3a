"""What a user may say about a walk."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ecotui.landscapes.habitats import OTHER

LEAST_RESISTANCE, MOST_RESISTANCE = 1e-9, 1e30
NEEDED_RANGE = f"a resistance must be above 0, from {LEAST_RESISTANCE:g} to {MOST_RESISTANCE:g}"
MOST_MEAN_STEPS = 1_000_000  # of a walker from any site
SAFE_DEATH = 1 / MOST_MEAN_STEPS  # a step_death that keeps to that on any map
MOST_SOLVED_SITES = 1_000_000


def _checked_table(table: Any) -> Any:
    if type(table) in (int, float):
        raise ValueError(
            f"must be a map, or a table by the habitat's class like {{ 5 = 50, other = 1 }}, not {table:g}; "
            "only differences in resistance matter, so leave it out where it is the same everywhere"
        )
    if not isinstance(table, dict):
        return table
    for code, resistance in table.items():
        if code != OTHER and not (str(code).removeprefix("-").isdecimal() and len(str(code)) < 8):
            raise ValueError(f"the class {code!r} must be {OTHER}, or a whole number as the habitat's map holds it")
        if type(resistance) not in (int, float) or not LEAST_RESISTANCE <= resistance <= MOST_RESISTANCE:
            raise ValueError(f"class {code} has the resistance {resistance!r}; {NEEDED_RANGE}")
    codes = sorted((code for code in table if code != OTHER), key=int)
    if not table or len({*map(int, codes)}) < len(codes):
        raise ValueError("list each class once with its resistance, like { 5 = 50, other = 1 }")
    listed = {str(int(code)): float(table[code]) for code in codes}
    return listed | ({OTHER: float(table[OTHER])} if OTHER in table else {})


_OfAClass = Annotated[float, Field(ge=LEAST_RESISTANCE, le=MOST_RESISTANCE)]
Resistance = Annotated[str | dict[str, _OfAClass] | None, BeforeValidator(_checked_table)]
Chance = Annotated[float, Field(ge=0, le=1)]


def too_large_to_solve(sites: int, step_death: float | None = None) -> str:
    limit = f"limited to {MOST_SOLVED_SITES:,} sites, and this map has {sites:,}"
    if step_death is not None and step_death < SAFE_DEATH:
        return f"a walk with step_death below {SAFE_DEATH:g} is {limit}; raise step_death, or use a smaller map"
    return f"a walk's expected arrivals are {limit}; crop the map, raise site_size, or simulate individuals"
