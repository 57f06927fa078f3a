"""The list of commands in `ecotui --help`."""

from typing import Any

from typer.core import TyperGroup

PURPOSES = {
    "Choose a model": ("models", "new", "theory"),
    "Run it": ("run", "sweep", "live", "status", "merge"),
    "See the results": ("browse", "plot", "export", "inspect"),
    "Analyse the results": ("sensitivity", "compare", "stats", "crossing"),
    "Learn from your counts or maps": ("fit", "calibrate"),
    "Check a published result": ("reproduce",),
}


class ByPurpose(TyperGroup):
    """Lists the commands under what a user wants to do."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, names in PURPOSES.items():
            summaries = [(name.ljust(width), (self.commands[name].help or "").partition("\n")[0]) for name in names]
            with formatter.section(purpose):
                formatter.write_dl(summaries)
