"""The parameters of a stored run, as its landscape had them."""

from typing import Any

from ecotui.archive.reader import Archive

OWN_NAMES = "own_names"  # in an entry of `model_sources`


def landscape_params(archive: Archive, run: int) -> dict[str, Any]:
    """A user's model may have a parameter of its own under a name that landscapes took later. That is left out."""
    sources = archive.model_sources
    own = sources[-1].get(OWN_NAMES, ()) if sources else ()
    return {name: value for name, value in archive.params(run).items() if name not in own}
