"""`ecotui live`."""

from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.browse import open_app
from ecotui.commands.options import Ascii, model_names_from


def live(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model, a preset or a config.", autocompletion=model_names_from)
    ],
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="K=V", help="Parameters and seed. With steps=N, it pauses there.")
    ] = None,
    beside: Annotated[
        str, typer.Option("--with", metavar="MODEL", help="Lay an approximation beside it.", show_default=False)
    ] = "",
    replicate: Annotated[int, typer.Option(min=0, metavar="N", help="Which of the seed's runs, from 0.")] = 0,
    paused: Annotated[bool, typer.Option("--paused", help="Wait at time 0.")] = False,
    ascii: Ascii = False,
) -> None:
    """Watch a model run, and change it as it goes.

    \b
    For example:
      ecotui live life-cycle start=centre
      ecotui live lattice r=20 s=3 --with mean-field
    """
    from ecotui.runner.live.setup import setup_of_name
    from ecotui.tui.live.protocol import Opening

    open_app(Path(), ascii, Opening(setup_of_name(model, settings or [], replicate, beside), paused))
