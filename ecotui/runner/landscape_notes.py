"""What is said about a sweep's landscape before it runs."""

from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.scenarios import SCENARIO
from ecotui.landscapes.parameters import LandscapeParameters
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import build
from ecotui.runner.plan import Plan

_MOST_SCENARIOS = 8  # whose landscapes are described


def landscape_notes(plan: Plan) -> list[str]:
    """They describe the first run's landscape, and what is different in each scenario and in the last run."""
    design, kind = plan.design, plan.config.model
    if not issubclass(kind, OnLandscape):
        return []

    def in_words(run: int) -> dict[str, str]:
        model = build(kind, design.params_at(run))
        assert isinstance(model, OnLandscape)
        return model._in_words()

    names = (*LandscapeParameters.model_fields, "capacity")
    swept = [name for name in design.sweep if parameter_of(name) in names]
    last_run = [len(design) - 1] if swept else []
    scenarios = _first_of_scenarios(design) if any(map(design.in_scenarios, names)) else []
    swept = [SCENARIO, *swept] if scenarios else swept
    notes, first = list[str](), in_words(0)
    for run in dict.fromkeys([0, *scenarios, *last_run]):
        lines = {label: text for label, text in in_words(run).items() if first.get(label) != text} if run else first
        if lines:
            heading = _heading(design, swept, run, run in last_run)
            notes += [heading, *(f"  {label:<10} {text}" for label, text in lines.items())]
    return notes


def _first_of_scenarios(design: Design) -> list[int]:
    """The scenarios are the outermost loop within a case."""
    count = len(design.grid[SCENARIO])
    return [design.runs_per_case // count * position for position in range(min(count, _MOST_SCENARIOS))]


def _heading(design: Design, swept: list[str], run: int, is_last: bool) -> str:
    values = design.swept_at(run)
    where = " ".join(design.setting(name, values[name]) for name in swept)
    which = " of the first run," if run == 0 else " of the last run," if is_last else ""
    return f"the landscape{which} at {where}:" if swept else "the landscape:"
