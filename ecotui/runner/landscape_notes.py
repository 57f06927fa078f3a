"""What is said about a sweep's landscape before it runs."""

from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.landscapes.parameters import LandscapeParameters
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import build
from ecotui.runner.plan import Plan


def landscape_notes(plan: Plan) -> list[str]:
    """Where the landscape is swept, they describe the first run's, and what is different in the last run's."""
    design, kind = plan.design, plan.config.model
    if not issubclass(kind, OnLandscape):
        return []
    swept = [name for name in design.sweep if parameter_of(name) in (*LandscapeParameters.model_fields, "capacity")]
    notes, said = list[str](), dict[str, str]()
    for run in (0, len(design) - 1) if swept else (0,):
        model = build(kind, design.params_at(run))
        assert isinstance(model, OnLandscape)
        lines = {label: text for label, text in model._in_words().items() if said.get(label) != text}
        if lines:
            notes += [_heading(design, swept, run), *(f"  {label:<10} {text}" for label, text in lines.items())]
        said = lines
    return notes


def _heading(design: Design, swept: list[str], run: int) -> str:
    values = design.swept_at(run)
    where = " ".join(design.setting(name, values[name]) for name in swept)
    return f"the landscape of the {'last' if run else 'first'} run, at {where}:" if swept else "the landscape:"
