"""`ecotui new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import Decimal, Delimiter, Overwrite, Sheet
from ecotui.commands.output import say, show
from ecotui.core.errors import InputError, unknown
from ecotui.core.options import refuse_given, warn_unused


def new(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model, or a preset to copy.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
    preset: Annotated[bool, typer.Option("--preset", help="Copy the preset, where a model has the same name.")] = False,
    plugin: Annotated[
        bool, typer.Option("--plugin", help="Write a model of your own, of this name, in Python.")
    ] = False,
    landscape: Annotated[
        bool, typer.Option("--landscape", help="With --plugin: a model that has maps, dispersal kernels and edges.")
    ] = False,
    matrix: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For life-cycle: take its stages from a projection matrix.")
    ] = None,
    offspring: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A matrix of the offspring alone. Default: they are inferred.")
    ] = None,
    transpose: Annotated[bool, typer.Option("--transpose", help="The matrix has the stage now in its rows.")] = False,
    sheet: Sheet = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    force: Overwrite = False,
) -> None:
    """Write a commented config, or a model, to start from.

    \b
    For example:
      ecotui new life-cycle -o bird.toml
      ecotui new life-cycle --matrix teasel.csv -o teasel.toml
      ecotui new --plugin my-model -o mine.py
    """
    from ecotui.core.files import check_ending, refuse_existing, replacing

    if plugin and preset:
        raise InputError("choose one of --plugin and --preset")
    if landscape and not plugin:
        raise InputError("--landscape is for a model of your own; add --plugin")
    if matrix is None:
        refuse_given("--matrix", offspring=offspring, transpose=transpose or None)
        refuse_given("--matrix", sheet=sheet, delimiter=delimiter, decimal=decimal)
        text = _plugin_text(model, output, landscape) if plugin else _config_text(model, preset)
    elif model != "life-cycle" or plugin or preset:
        raise InputError("--matrix gives the stages of a life cycle; write `ecotui new life-cycle --matrix FILE`")
    else:
        from ecotui.config.matrix_config import matrix_config
        from ecotui.inputs.hints import Hints

        hints = Hints(sheet=sheet, delimiter=delimiter, decimal=decimal)
        text, account = matrix_config(matrix, offspring, transpose, hints)
        for line in account:
            say(line)
    if output is None:
        warn_unused("without --output", force=force)
        show(text.rstrip())
        return
    check_ending(output, *(("a plug-in", ".py") if plugin else ("a config", ".toml")))
    refuse_existing(output, force)
    with replacing(output) as file:
        file.write(text.encode())
    use = f"try `ecotui --plugin {shlex.quote(str(output))} run {model}`" if plugin else "give it to `ecotui sweep`"
    say(f"wrote {output}; edit it, then {use}")


def _plugin_text(name: str, output: Path | None, on_landscape: bool) -> str:
    from ecotui.models.plugins.template import plugin_template
    from ecotui.models.registry import BUILT_IN

    if name in BUILT_IN:
        raise InputError(f"{name!r} is the name of a built-in model; choose another")
    return plugin_template(name, str(output) if output else None, on_landscape)


def _config_text(name: str, preset: bool) -> str:
    from ecotui.config.presets import presets
    from ecotui.config.toml_text import commented_config
    from ecotui.models.registry import model_class, model_names, refuse_python_file

    if name in model_names() and not preset:
        return commented_config(model_class(name))
    if name in presets():
        return presets()[name].read_text(encoding="utf-8")
    refuse_python_file(name)
    if preset:
        raise InputError(unknown("preset", name, presets()))
    raise InputError(unknown("model or preset", name, [*model_names(), *presets()]))
