"""`ecotui models`."""

from typing import Annotated

from ecotui.commands.options import MODEL
from ecotui.commands.output import show, show_paragraph, show_table, warn
from ecotui.core.text import value_text


def models(model: Annotated[str | None, MODEL] = None) -> None:
    """List the models and presets, or describe one model."""
    from ecotui.config.checking import named_model
    from ecotui.config.presets import examples, preset_summary
    from ecotui.models.parameters import description, parameters
    from ecotui.models.registry import model_class, model_names, source_in

    if model is None:
        names = model_names(warn)
        show("Models (`ecotui models NAME` describes one)")
        show_table([(f"  {name}", description(model_class(name))[0]) for name in names])
        show("\nPresets (`ecotui sweep NAME` runs one; `ecotui reproduce` lists those of the papers)")
        show_table([(f"  {name}", preset_summary(path)) for name, path in examples().items()])
        return
    kind = named_model(model)
    for paragraph in description(kind):
        show_paragraph(paragraph)
        show()
    rows = [
        (item.name, "" if item.default is None else value_text(item.default), f"{item.description} ({item.allowed})")
        for item in parameters(kind).values()
    ]
    show_table([("parameter", "default", "meaning"), *rows])
    if source_in(kind):
        show(f"\nIts series: {', '.join(kind().series_names())}")
    if own := kind().summary_names():
        show(f"\nIts own summaries: {', '.join(own)}")
