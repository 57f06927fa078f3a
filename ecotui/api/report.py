"""What an analysis returns."""

from collections.abc import Callable, Sequence
from typing import Any

from ecotui.core.text import json_ready
from ecotui.plots.figure import Figure


class Report(dict[str, Any]):
    """The dictionary that --json prints. The commands also use the arrays and the figures behind it."""

    def __init__(self, facts: dict[str, Any], figures: Callable[[], Sequence[Figure]] = tuple) -> None:
        super().__init__(json_ready(facts))
        self.facts, self.figures = facts, figures

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
