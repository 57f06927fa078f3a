"""Omelyan (2020): simulations in continuous space against five moment closures."""

from itertools import pairwise

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.models.continuous.base import TAIL_G
from ecotui.papers import omelyan_patterns
from ecotui.papers.claims import Claim, Control, Measured, resampled
from ecotui.papers.omelyan_sets import (
    ASYMMETRIC,
    CLOSURES,
    FK,
    KIRKWOOD,
    MEAN_FIELD,
    POWER2,
    SET_I,
    Subset,
    contact,
    distances,
    ensemble_g,
    gap,
    moments,
    rms_gap,
)
from ecotui.papers.ranges import SAME, about, between, close, near, over, published_span, rounded, same, under
from ecotui.papers.study import Data, Findings, Study, Sweep
from ecotui.plots.figure import GUIDE, Axis, Chart, Layer, Trace

_RIVALS = (KIRKWOOD, POWER2)


def _beats(closure: str, rivals: tuple[str, ...]) -> list[tuple[str, str]]:
    return [(closure, rival) for rival in rivals]


def _is_last(closure: str) -> list[tuple[str, str]]:
    return [(other, closure) for other in CLOSURES if other != closure]


def _share_of_steady(runs: Floats, time: int) -> Measured:
    return resampled(lambda rows: rows[:, time].mean() / rows[:, -50:].mean(), runs)


def fig1(points: Data, lower: Data, fk: Data) -> Findings:
    sets = {name: Subset(name, points, lower, fk) for name in SET_I}
    for name, subset in sets.items():
        yield subset.density_chart(40 if name in ("Ia", "Ib") else points.archive.time[-1])
    for name, word, published in (("Ic", "lowest", 42), ("Ia", "highest", 56)):
        found = points.mean("mean", **SET_I[name])
        yield Claim(
            f"The {word} steady density is about {published}", f"that of set {name}", rounded(published, 1), found
        )
    for name, time, early in (("Ia", 20, 5), ("Ib", 20, 5), ("Ic", 200, 20), ("Id", 200, 20)):
        runs, measure = points.series(**SET_I[name]), "density then, over its steady value"
        control = Control(f"time {early}", _share_of_steady(runs, early))
        yield Claim(f"{name} has settled by time {time}", measure, near(1, SAME), _share_of_steady(runs, time), control)
    for name, rival in (("Ia", KIRKWOOD), ("Ib", MEAN_FIELD)):
        yield Claim(
            f"In {name}, FK cannot be told from the simulation",
            "relative error in steady density",
            same(0.003),  # in Ib, even the mean field is within the usual 2%
            sets[name].error(FK),
            Control(rival, sets[name].error(rival)),
            hindsight=True,
        )
    for name, other in (("Ia", "Ib"), ("Ib", "Ia")):
        found, unlike = (sets[name].growth_error(sets[solved].density(FK)) for solved in (name, other))
        statement, measure = f"In {name}, FK also follows the growth", "largest relative error in density up to time 20"
        yield Claim(statement, measure, close(0.05), found, Control(f"FK's curve for {other}", unlike))
    yield from _rankings(sets)


def _rankings(sets: dict[str, Subset]) -> Findings:
    measure = "margin in relative error of steady density"
    for name in ("Ia", "Ic", "Id"):
        lead = sets[name].lead
        control = Control("FK in its place", lead(_is_last(FK)))
        yield Claim(f"In {name}, the mean field is worst", measure, over(0), lead(_is_last(MEAN_FIELD)), control)
        control = Control("the mean field in FK's place", lead(_beats(MEAN_FIELD, _RIVALS)))
        yield Claim(f"In {name}, FK beats Kirkwood and power-2", measure, over(0), lead(_beats(FK, _RIVALS)), control)
    for name in ("Ic", "Id"):
        found, control = sets[name].lead([(ASYMMETRIC, FK)]), Control("set Ia", sets["Ia"].lead([(ASYMMETRIC, FK)]))
        yield Claim(f"In {name}, asymmetric power-2 is closer than FK", measure, over(0), found, control)
    yield Claim(
        "FK always beats Kirkwood and power-2",
        "margin in relative error of density in Ic at time 5",
        over(0),
        sets["Ic"].lead(_beats(FK, _RIVALS), 5),
        Control("the mean field in FK's place", sets["Ic"].lead(_beats(MEAN_FIELD, _RIVALS), 5)),
        reason="Early in the growth of clusters, power-2 is closer.",
        hindsight=True,
    )


def fig2(points: Data, lower: Data, fk: Data) -> Findings:
    sets = {name: Subset(name, points, lower, fk) for name in SET_I}
    rows = {name: moments(points, where) for name, where in SET_I.items()}
    for name, subset in sets.items():
        yield subset.pair_chart({"simulations": rows[name]})
    g0 = {name: contact(rows[name]) for name in SET_I}
    yield Claim("Ia is segregated", "g(0)", under(1), g0["Ia"], Control("set Ic", g0["Ic"]))
    yield Claim("Ib is weakly aggregated", "g(0)", between(1, 1.1), g0["Ib"], Control("set Id", g0["Id"]))
    control = Control("Ib in Id's place", g0["Ib"].minus(g0["Ic"]))
    yield Claim("Id is more aggregated than Ic", "difference in g(0)", over(0), g0["Id"].minus(g0["Ic"]), control)
    for name in ("Ia", "Ib"):
        found, unlike = (gap(rows[name], sets[name].g(closure)) for closure in (FK, ASYMMETRIC))
        statement = f"In {name}, FK coincides with the simulation"
        yield Claim(statement, "rms gap in g", same(0.002), found, Control(ASYMMETRIC, unlike))

    def lead(name: str, closure: str, rivals: tuple[str, ...]) -> Measured:
        return sets[name].lead_in_g(rows[name], _beats(closure, rivals))

    measure = "margin in the rms gap in g"
    for name in ("Ic", "Id"):
        control = Control("the mean field in FK's place", lead(name, MEAN_FIELD, _RIVALS))
        yield Claim(f"In {name}, FK beats Kirkwood and power-2", measure, over(0), lead(name, FK, _RIVALS), control)
        found, control = lead(name, ASYMMETRIC, (FK,)), Control("set Ia", lead("Ia", ASYMMETRIC, (FK,)))
        yield Claim(f"In {name}, asymmetric power-2 is closer still", measure, over(0), found, control)


def _gap_left(early: Floats, late: Floats, steady: Floats) -> Measured:
    """The two times come from the same runs."""
    both = np.stack([early, late], axis=1)
    return resampled(lambda rows: rms_gap(rows[:, 1], steady) / rms_gap(rows[:, 0], steady), both)


def fig3(points: Data, fk: Data) -> Findings:
    times = (3, 6, 9, 12)
    for name in ("Ia", "Ib"):
        where = SET_I[name]
        x, [steady] = distances(points, where), fk.frames(TAIL_G, **where)
        solved = {time: fk.frames("g", time // 3, **where)[0] for time in times}
        rows = {time: moments(points, where, time) for time in times}
        layers: list[Layer] = [Trace("line", x, steady, "steady", GUIDE)]
        for colour, time in enumerate(times):
            layers += [
                Trace("line", x, solved[time], f"t={time}", colour),
                Trace("points", x, ensemble_g(rows[time]), colour=colour),
            ]
        yield Chart(f"set {name}", Axis("distance"), Axis("g"), layers, "lines: FK; points: simulations")
        left = {
            time: Measured(np.abs(solved[time] - steady).max() / np.abs(solved[3] - steady).max()) for time in times
        }
        statement, measure = (
            f"In {name}, FK's g has all but settled by time 12",
            "largest gap from steady, over that at time 3",
        )
        yield Claim(statement, measure, same(0.1), left[12], Control("time 6", left[6]), hindsight=True)
        left = {time: _gap_left(rows[3], rows[time], steady) for time in (6, 12)}
        statement, measure = (
            f"In {name}, the simulated g settles likewise",
            "rms gap from FK's steady g, at time 12 over 3",
        )
        yield Claim(statement, measure, same(0.1), left[12], Control("time 6", left[6]), hindsight=True)


def _late_change(points: Data) -> Measured:
    return resampled(lambda rows: rows[:, 40].mean() / rows[:, 30].mean() - 1, points.series())


def fig4(*sweeps: Data) -> Findings:
    spaced, clustered = Subset("IIa", *sweeps[:3]), Subset("IIb", *sweeps[3:])
    yield spaced.density_chart(40)
    yield clustered.density_chart(40)
    yield Claim(
        "In IIa, errors fall from the mean field through power-2, asymmetric and Kirkwood to FK",
        "smallest fall in relative error of steady density",
        over(0),
        spaced.lead(pairwise(reversed(CLOSURES))),
        Control("with asymmetric last", spaced.lead(pairwise((ASYMMETRIC, FK, KIRKWOOD, POWER2, MEAN_FIELD)))),
    )
    measure, control = "relative error in steady density", Control(KIRKWOOD, spaced.error(KIRKWOOD))
    yield Claim("FK cannot be told from the simulation", measure, same(), spaced.error(FK), control)
    drift = max(abs(clustered.density(name)[40] / clustered.density(name)[30] - 1) for name in CLOSURES)
    fall, measure = _late_change(clustered.points), "relative change from time 30 to 40"
    control = Control("the simulation", abs(fall))
    yield Claim("In IIb, every closure settles", f"largest {measure}", same(), Measured(drift), control)
    control = Control("set IIa", _late_change(spaced.points))
    yield Claim("The simulation goes on falling", measure, under(-SAME), fall, control)


def fig5(*sweeps: Data) -> Findings:
    spaced, clustered = Subset("IIa", *sweeps[:3]), Subset("IIb", *sweeps[3:])
    steady, early = moments(spaced.points, {}), {time: moments(clustered.points, {}, time) for time in (4, 1)}
    yield spaced.pair_chart({"simulations": steady})
    yield clustered.pair_chart({f"simulations, t={time}": rows for time, rows in early.items()})

    def largest_gap(closure: str) -> Measured:
        curve = spaced.g(closure)
        return resampled(lambda rows: np.abs(ensemble_g(rows) - curve).max(), steady)

    def contact_error(*closures: str) -> Measured:
        solved = np.array([spaced.g(name)[0] for name in closures])
        return resampled(lambda rows: np.abs(solved / ensemble_g(rows)[0] - 1).max(), steady)

    yield Claim("In IIa, g(0) is about 0.2", "g(0)", rounded(0.2, 0.05), contact(steady))
    control = Control(KIRKWOOD, largest_gap(KIRKWOOD))
    yield Claim("FK cannot be told from the simulation", "largest gap in g", same(), largest_gap(FK), control)
    statement, measure = "The power-2 closures can be over 50% out", "larger relative error in g(0)"
    yield Claim(statement, measure, over(0.5), contact_error(POWER2, ASYMMETRIC), Control(FK, contact_error(FK)))
    yield from _cluster_claims(clustered, early[4])


def _cluster_claims(clustered: Subset, simulated: Floats) -> Findings:
    x = distances(clustered.points, {})

    def moat(runs: Floats) -> Measured:
        return resampled(lambda rows: ensemble_g(rows)[(x > 0.3) & (x < 0.9)].mean(), runs)

    def missed(closure: str) -> Measured:
        curve = clustered.g(closure)
        return resampled(lambda rows: rms_gap(rows, curve) / rms_gap(rows, np.ones(x.size)), simulated)

    yield Claim("In IIb, clusters reach a g(0) of 4 to 7", "g(0) at time 4", published_span(4, 7), contact(simulated))
    measure = "mean g from distance 0.3 to 0.9, at time 4"
    control = Control("time 0", moat(moments(clustered.points, {}, 0)))
    yield Claim("Beyond a cluster, g is near 0", measure, under(0.2), moat(simulated), control)
    for name, closure in (("Kirkwood", KIRKWOOD), ("FK", FK)):
        yield Claim(
            f"{name} more or less reproduces that g",
            "rms gap from the simulation at time 4, over that of g = 1",
            close(0.5),
            missed(closure),
            Control(MEAN_FIELD, missed(MEAN_FIELD)),
            reason="Its clusters are much weaker than the simulated ones.",
        )


def fig6(points: Data, lower: Data, fk: Data) -> Findings:
    subset, runs, time = Subset("IIb", points, lower, fk), points.series(), points.archive.time
    longest = runs[np.argmax(runs[:, -6] > 0)]
    layers: list[Layer] = [
        Trace("line", time, longest, "one long run", GUIDE),
        Trace("line", time, runs.mean(axis=0), "mean of runs"),
    ]
    layers += [
        Trace("line", time[[1, -1]], np.full(2, subset.density(name)[-1]), name, i)
        for i, name in enumerate(CLOSURES, 1)
    ]
    yield Chart("(a) set IIb", Axis("time"), Axis("density", log=True), layers, "closures: their steady values")
    late = np.column_stack([(points.tails() > 0).mean(axis=1), moments(points, {})])

    def living_g(rows: Floats) -> Floats:
        """Without the runs that have died, whose empty boxes would dilute the density and so raise g."""
        return np.asarray(ensemble_g(rows[:, 1:]) * rows[:, 0].mean())

    curve = Trace("line", distances(points, {}), living_g(late))
    yield Chart(
        "(b) living runs, times 500 to 1000", Axis("distance"), Axis("g", log=True, limits=(0.01, 100)), [curve]
    )
    decay = resampled(
        lambda rows: -1 / np.polyfit(time[time >= 200], np.log(rows.mean(axis=0)[time >= 200]), 1)[0], runs
    )
    statement = "The mean density decays with a time of about 300"
    yield Claim(statement, "decay time, from time 200 on", about(300), decay, hindsight=True)
    yield Claim(
        "Late clusters have a g(0) near 40",
        "g(0) of living runs, over times 500 to 1000",
        about(40),
        resampled(lambda rows: living_g(rows)[0], late),
        reason="The paper gives one digit, and does not say how it counts runs that have died.",
        hindsight=True,
    )


# The quick versions of FK solve on one coarse grid, within 1% of the converged densities.
_LOWER_I, _FK_I = Sweep("omelyan-fig1-closures"), Sweep("omelyan-fig7", "spacing=0.02 extent=0.8")
_CLOSED_A = Sweep("omelyan-fig4-closures"), Sweep("omelyan-fig8", "spacing=0.1 extent=6.7")
_CLOSED_B = Sweep("omelyan-fig4b-closures"), Sweep("omelyan-fig8b", "spacing=0.04 extent=3.76")
_CLUSTERS = Sweep("omelyan-fig4b", "replicates=400")
STUDIES = [
    Study(fig1, Sweep("omelyan-fig1", "replicates=30"), _LOWER_I, _FK_I),
    Study(fig2, Sweep("omelyan-fig2", "replicates=6 duration=700 tail=200"), _LOWER_I, _FK_I),
    Study(fig3, Sweep("omelyan-fig3", "replicates=200"), _FK_I),
    Study(fig4, Sweep("omelyan-fig4", "replicates=200"), *_CLOSED_A, _CLUSTERS, *_CLOSED_B),
    Study(fig5, Sweep("omelyan-fig5", "replicates=8"), *_CLOSED_A, _CLUSTERS, *_CLOSED_B),
    Study(fig6, Sweep("omelyan-fig6", "replicates=400"), *_CLOSED_B),
    Study(omelyan_patterns.fig7, _FK_I),
    Study(omelyan_patterns.fig8, _CLOSED_A[1], _CLOSED_B[1]),
    Study(omelyan_patterns.figd1, Sweep("omelyan-figd1", "replicates=30"), _CLUSTERS),
]
