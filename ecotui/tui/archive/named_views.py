"""The views that a pane offers by name: only those that mean something for the archive."""

from ecotui.plots.catalog import KINDS
from ecotui.tui.archive.selection import View

_ABOUT = {
    "bifurcation": "Every value in each run's tail",
    "heatmap": "A summary over two parameters",
    "summary": "A summary, with its spread over replicates",
    "change": "A summary's difference from the first value, or from a pinned run's",
    "lyapunov": "The Lyapunov exponent, which is positive in chaos",
    "binder": "The Binder cumulant for each side, whose curves cross where order sets in",
    "extinction": "The share of replicates that died",
    "extinction-time": "The mean time to extinction",
    "error": "Each approximation's distance from the simulation",
    "series": "The run through time",
    "return-map": "Each value against the one before",
    "histogram": "The distribution of the tail",
    "alternate": "Even and odd generations apart",
    "curve": "A recorded curve, such as the pair correlation",
    "cobweb": "The first steps, against the mean field",
    "phase": "One series against another",
    "risk": "The share of replicates that have fallen below a tenth of the highest value",
    "survival": "The share of replicates alive through time",
}
_ABOUT_FRAMES = {
    "snapshots": "The population at each stored time",
    "habitat": "The quality of each site",
    "occupancy": "How often each site bred, over the tail",
    "visits": "Where walkers pass, over the tail",
    "g": "The pair correlation at each stored time",
    "g_tail": "The pair correlation over the tail",
    "g_weighted": "The same, weighted as a simulation's is",
    "G": "The triplet correlation over the tail",
    "correlogram": "Moran's I against distance",
    "tlqv4": "Variance against block size (4TLQV)",
    "spectrum": "Power against wave number",
}
_OF_DEATHS = ("extinction", "extinction-time", "survival", "risk")
_OF_GENERATIONS = ("return-map", "alternate", "cobweb")


def plots_on_offer(view: View, scope: str) -> dict[str, str]:
    """Each kind of plot, and what it shows."""
    archive = view.archive
    scopes = (scope, "comparison") if view.others and scope == "parameters" else (scope,)
    has_generations = "steps" in archive.design.params or "steps" in archive.design.sweep
    idle = (*_OF_DEATHS * (not view.holdings.has_deaths), *_OF_GENERATIONS * (not has_generations))
    return {
        name: _ABOUT.get(name, "")
        for name, kind in KINDS.items()
        if kind.scope in scopes and name not in idle and kind.applies(archive)
    }


def about_frames(name: str) -> str:
    return _ABOUT_FRAMES.get(name, "")
