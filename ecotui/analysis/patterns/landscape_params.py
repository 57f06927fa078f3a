"""The parameters of a stored run, as its landscape had them."""

from typing import Any

from ecotui.archive.reader import Archive
from ecotui.landscapes.parameters import LATER_NAMES, has_landscape

OWN_NAMES = "own_names"  # in an entry of `model_sources`


def landscape_params(archive: Archive, run: int) -> dict[str, Any]:
    """A user's model may have a parameter of its own under a name that landscapes took later. That is left out."""
    params = archive.params(run)
    if not (archive.model_sources and has_landscape(archive.design)):
        return params
    own = archive.model_sources[-1].get(OWN_NAMES, LATER_NAMES)  # under 0.2.0, any of them could only be its own
    return {name: value for name, value in params.items() if name not in own}
