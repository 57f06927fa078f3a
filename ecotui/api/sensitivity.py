"""`ecotui.sensitivity`."""

from ecotui.analysis.experiments.sensitivity import sensitivity_of
from ecotui.api.arguments import FilePath, Where, chosen_runs, opened
from ecotui.api.report import Report
from ecotui.archive.reader import Archive
from ecotui.core.errors import warn
from ecotui.plots.builders.of_sensitivity import bar_charts
from ecotui.plots.request import Request
from ecotui.runner.resuming.revisions import outdated_warning


def sensitivity(archive: Archive | FilePath, /, value: str = "mean", *, where: Where = None) -> Report:
    """Measure how much each parameter matters to a summary.

    A `saltelli` sample gives Sobol indices (Saltelli et al. 2010), and any other design rank correlations.

    Args:
        archive: A sweep, finished or not.
        value: The summary to explain, such as "sd" or "predator_mean"; or "extinct", which is 1 for a run that died
            out and otherwise 0. "predator_extinct" is the same for one species.
        where: Conditions on the runs, such as "s=3".

    Returns:
        The dictionary that `ecotui sensitivity --json` prints. `first_order` and `total`, or else `rank_correlation`
        and `partial_rank_correlation`, map each parameter to its value, and `intervals` has their 95% intervals.
        Where an interval could not be trusted, its ends are None, and `intervals_withheld` says why.
        `noise` is the share of the variance that lies between replicates. `runs` and `notes` say what was left out.
        If the cases are crossed with a grid, these stand in `combinations`, once for each of its combinations.
    """
    with opened(archive) as source:
        if warning := outdated_warning(source):
            warn(warning)
        request = Request(source, chosen_runs(source, where, with_results=False), warn=warn)
        facts = sensitivity_of(source, request.runs, value)
        return Report(facts, lambda: bar_charts(request, facts))
