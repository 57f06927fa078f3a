"""`ecotui.crossing`."""

from ecotui.analysis.experiments.crossings import SIZE
from ecotui.api.arguments import FilePath, Where, chosen_runs, opened
from ecotui.api.report import Report
from ecotui.archive.reader import Archive
from ecotui.archive.species import lost_species_notes
from ecotui.core.errors import InputError, warn
from ecotui.plots.builders.of_order import binder_charts, compare_sizes
from ecotui.plots.request import MOST_PANELS, Request, evenly


def crossing(archive: Archive | FilePath, /, *, x: str | None = None, where: Where = None) -> Report:
    """Find where a lattice falls into step: the crossings of the Binder cumulants of successive sizes.

    Args:
        archive: An archive or its path. It sweeps `side` and another parameter, with replicates.
        x: The parameter along which to look. Default: the one with the most values.
        where: Conditions on the runs, such as "s=4".

    Returns:
        The dictionary that `ecotui crossing --json` prints. `groups` has an item for each combination of the other
        parameters, with its `curves` and its `crossings`: `value`, its standard `error`, and the 95% interval
        from `low` to `high`. Where the parameter has a unit, `unit` names it.
    """
    with opened(archive) as source:
        request = Request(source, chosen_runs(source, where), x=x, warn=warn)
        name, groups = compare_sizes(request, len(source))
        if not any(group.can_cross() for group in groups):
            raise InputError(
                f"{source.path}: a crossing needs two sides at the same two or more values of {name}, "
                "each with at least two replicates that lasted and differ; sweep more, or widen --where"
            )
        for note in lost_species_notes(source, request.runs, "leave those runs out with --where '{}_final>0'"):
            warn(note)
        facts = [
            {
                "params": {
                    key: value for key, value in source.design.swept_at(group.run).items() if key not in (name, SIZE)
                },
                "enough_runs": group.can_cross(),
                "crossings": [each._asdict() for each in group.crossings],
                "curves": [curve._asdict() for curve in group.curves],
            }
            for group in groups
        ]
        unit = source.design.unit(name)
    return Report(
        {"x": name, **({"unit": unit} if unit else {}), "groups": facts},
        lambda: binder_charts(request, name, evenly(groups, MOST_PANELS, "panels", warn)),
    )
