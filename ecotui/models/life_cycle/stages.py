"""The stages of a life cycle, as a config states them."""

import math
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, Field

from ecotui.core.checked import STRICT
from ecotui.core.errors import unknown
from ecotui.core.results import COLUMN_NAMES, LIFE_CYCLE_MEASURES

MOST_STAGES = 50
MOST_OFFSPRING = 1e7  # of one parent in a step
ROUNDING = 1e-9  # shares that are this near 1 in all are taken to sum to 1
RESERVED_NAMES = (
    COLUMN_NAMES
    | LIFE_CYCLE_MEASURES
    | {"speed", "extinct", "individuals", "habitat", "snapshots", "occupancy", "visits"}
)
_NAME = re.compile(r"[^\W\d_][\w-]{0,59}")

Share = Annotated[float, Field(ge=0, le=1)]


class Stage(BaseModel):
    model_config = STRICT

    survival: Share = Field(0.0, description="The chance of surviving a step")
    becomes: dict[str, Share] = Field(
        {}, description="The shares of the survivors that enter other stages, like { adult = 0.6 }; the rest stay"
    )
    offspring: dict[str, Annotated[float, Field(ge=0, le=MOST_OFFSPRING)]] = Field(
        {}, description="The mean number of offspring in a step, by the stage that they enter, like { juvenile = 2 }"
    )
    moving: Share = Field(0.0, description="The chance that a survivor disperses")
    counted: bool = Field(True, description="Whether the stage takes up room in the carrying capacity")


def staying(name: str, stage: Stage) -> float:
    """The share of the survivors that keep their stage."""
    rest = 1 - math.fsum(share for other, share in stage.becomes.items() if other != name)
    return rest if rest > ROUNDING else 0.0


def _checked_names(stages: dict[str, Stage]) -> dict[str, Stage]:
    if not 1 <= len(stages) <= MOST_STAGES:
        raise ValueError(f"a life cycle has from 1 to {MOST_STAGES} stages, and this one has {len(stages)}")
    for name in stages:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name!r:.80} cannot name a stage; begin with a letter, and use up to 60 letters, digits, _ and -"
            )
        if name in RESERVED_NAMES:
            raise ValueError(f"a stage cannot be called {name}, because the results use that name; rename it")
    return stages


Stages = Annotated[dict[str, Stage], AfterValidator(_checked_names)]

DEFAULT_STAGES: dict[str, Any] = {
    "juvenile": {"survival": 0.5, "becomes": {"adult": 0.6}, "offspring": {}, "moving": 0.0, "counted": True},
    "adult": {"survival": 0.85, "becomes": {}, "offspring": {"juvenile": 1.0}, "moving": 0.0, "counted": True},
}


def check_together(stages: dict[str, Stage]) -> None:
    """Raises ValueError unless the stages make a life cycle."""
    for name, stage in stages.items():
        for key, table in (("becomes", stage.becomes), ("offspring", stage.offspring)):
            for other in (other for other in table if other not in stages):
                raise ValueError(f"stages.{name}.{key}: {unknown('stage', other, stages)}")
        total = math.fsum(stage.becomes.values())
        if total > 1 + ROUNDING:
            raise ValueError(
                f"stages.{name}.becomes: the shares sum to {total:.10g}, which is past 1; they are shares of the "
                "survivors, so lower one of them"
            )
        if name in stage.becomes and total < 1 - ROUNDING:
            raise ValueError(
                f"stages.{name}.becomes: it lists {name} itself, but the shares sum to only {total:.10g}; leave "
                f"{name} out, since the survivors that are not listed stay as they are"
            )
    _check_mortal(stages)


def _check_mortal(stages: dict[str, Stage]) -> None:
    """A survival of 1 is possible on the way to a stage that dies."""
    immortal = [name for name, stage in stages.items() if stage.survival == 1]
    while mortal := [
        name
        for name in immortal
        if any(share and other not in immortal for other, share in stages[name].becomes.items())
    ]:
        immortal = [name for name in immortal if name not in mortal]
    if immortal:
        raise ValueError(
            f"stages.{immortal[-1]}: this stage never dies, since its survival is 1 and it leads to no stage with a "
            "lower one; give it a survival below 1"
        )
