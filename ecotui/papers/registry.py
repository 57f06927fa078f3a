"""Every figure that can be reproduced, by name."""

from collections.abc import Iterable

from ecotui.core.errors import InputError, unknown
from ecotui.papers import coupled_maps, gyllingberg_lattice, gyllingberg_maps, johansson, omelyan, thesis
from ecotui.papers.study import Study

STUDIES = {
    study.name: study
    for paper in (gyllingberg_lattice, gyllingberg_maps, johansson, coupled_maps, omelyan, thesis)
    for study in paper.STUDIES
}
PAPERS = {
    "gyllingberg": "Gyllingberg et al. (2023): local dispersal calms a chaotic population",
    "johansson": "Johansson & Sumpter (2003): how competition for sites sets the dynamics",
    "coupled": "The coupled-map paper: small, noisy populations fall into step",
    "omelyan": "Omelyan (2020): moment closures for individuals in continuous space",
    "thesis": "Brännström's thesis (2004): classic maps, their noise, and stability in space",
}


def studies_named(names: Iterable[str]) -> list[Study]:
    """A name is that of a figure, of any preset behind one, of a whole paper, or `all`."""
    chosen: list[Study] = []
    for name in names:
        whole = [study for known, study in STUDIES.items() if name in ("all", known, known.partition("-")[0])]
        users = [study for study in STUDIES.values() if name in (sweep.preset for sweep in study.sweeps)]
        if not whole + users:
            raise InputError(unknown("figure", name, [*STUDIES, *PAPERS], "`ecotui reproduce` lists them"))
        chosen += whole or users[:1]
    return list(dict.fromkeys(chosen))
