"""`ecotui models`."""

from typing import Annotated

from ecotui.commands.options import MODEL
from ecotui.commands.output import show, show_groups, show_paragraph, warn
from ecotui.core.text import value_text


def models(model: Annotated[str | None, MODEL] = None) -> None:
    """List the models and presets, or describe one model.

    \b
    For example:
      ecotui models
      ecotui models life-cycle
    """
    from ecotui.config.checking import named_model
    from ecotui.models.parameters import description
    from ecotui.models.registry import source_in
    from ecotui.models.subjects import by_subject

    if model is None:
        _list_all()
        return
    kind = named_model(model)
    for paragraph in description(kind):
        show_paragraph(paragraph)
        show()
    groups = {
        subject: [(item.name, _default_text(item.default), f"{item.description} ({item.allowed})") for item in items]
        for subject, items in by_subject(kind).items()
    }
    show_groups(groups, header=("parameter", "default", "meaning"))
    if source_in(kind):
        show(f"\nIts series: {', '.join(kind().series_names())}")
    if own := kind().summary_names():
        show(f"\nIts own summaries: {', '.join(own)}")


def _default_text(default: object) -> str:
    """A table, such as the stages, is shown by the names of its entries, since it would push the meanings aside."""
    if isinstance(default, dict):
        return ", ".join(default)
    return "" if default is None else value_text(default)


def _list_all() -> None:
    from ecotui.config.presets import examples_by_purpose, preset_summary
    from ecotui.models.parameters import description
    from ecotui.models.registry import BUILT_IN, model_class, model_names
    from ecotui.models.subjects import MODELS_BY_PURPOSE

    own = [name for name in model_names(warn) if name not in BUILT_IN]
    names = ({"Your own": own} if own else {}) | MODELS_BY_PURPOSE
    show("MODELS. `ecotui models NAME` describes one.\n")
    show_groups({purpose: [(name, description(model_class(name))[0]) for name in names[purpose]] for purpose in names})
    show("\nPRESETS. `ecotui sweep NAME` runs one. `ecotui reproduce` lists the papers' own.\n")
    show_groups(
        {
            purpose: [(name, preset_summary(path)) for name, path in presets.items()]
            for purpose, presets in examples_by_purpose().items()
        }
    )
