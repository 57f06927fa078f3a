"""Models and their parameters in the order in which a reader wants them.

`parameters` has an order of its own, which must never change, since an archive's design is written in it.
"""

from ecotui.models.base import Model
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import Parameter, parameters
from ecotui.models.plugins.landscape_adapter import LandscapePlugin, own_names
from ecotui.models.years import WithYears

MODELS_BY_PURPOSE = {
    "Follow a real species across a landscape": ("life-cycle",),
    "Explore competition for sites, with local dispersal": ("lattice", "integrodifference"),
    "Approximate the lattice, or leave space out": (
        "well-mixed",
        "mean-field",
        "normal",
        "local",
        "two-patch",
        "patch-lattice",
    ),
    "Follow the count of one population, or of coupled patches": ("projection", "map", "metapopulation", "step-map"),
    "Follow individuals in continuous space and time": ("points", "moments"),
}

OWN, YEARS, LENGTH = "The model", "Good and bad years", "The length of a run"
_OF_A_LANDSCAPE = {
    "Dispersal": ("kernel", "s", "mean_distance", "degrees", "resistance", "settling", "step_death"),
    "Sites and edges": ("side", "height", "site_size", "sites_per_cell", "boundary"),
    "Habitat": ("habitat", "classes", "habitat_max", "cover", "clumping", "habitat_per"),
    "Habitat that changes": ("habitat_changes", "habitat_blend", "shift_north", "shift_east"),
    "Founders": ("initial", "start", "start_size"),
}
_OF_THE_YEARS = ("environment", "environment_survival", "environment_memory")


def by_subject(model: type[Model]) -> dict[str, list[Parameter]]:
    """Every parameter once, under a heading. The model's own come first."""
    known = parameters(model)
    subjects = dict(_OF_A_LANDSCAPE) if issubclass(model, OnLandscape) else {}
    if issubclass(model, WithYears):
        subjects[YEARS] = _OF_THE_YEARS
    subjects[LENGTH] = tuple(name for name in ("steps", "duration") if name in model.streamless)
    # A user's model may have a parameter of its own under one of the landscape's names.
    shared = known.keys() - (own_names(model.user_class) if issubclass(model, LandscapePlugin) else set())
    groups = {subject: [known[name] for name in names if name in shared] for subject, names in subjects.items()}
    grouped = {item.name for group in groups.values() for item in group}
    groups = {OWN: [item for name, item in known.items() if name not in grouped]} | groups
    return {subject: group for subject, group in groups.items() if group}
