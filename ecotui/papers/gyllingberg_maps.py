"""Gyllingberg, Sumpter & Brännström (2023): the figures of the approximations."""

import math
from dataclasses import replace

import numpy as np

from ecotui.analysis.theory.large_deviations import log10_overcrowding
from ecotui.core.arrays import Floats
from ecotui.papers.claims import Claim, Control, Measured, first_where, from_where, mean_of, resampled
from ecotui.papers.gyllingberg_lattice import BIFURCATIONS
from ecotui.papers.measures import DISTANCE, distances, stretches
from ecotui.papers.ranges import about, close, over, published_span, rounded, same, threshold, to_a_factor
from ecotui.papers.study import Data, Findings, Study, Sweep, in_hindsight
from ecotui.plots.builders.bands import spread
from ecotui.plots.figure import GUIDE, Axis, Chart, HeatMap, Layer, Trace

_STILL = 1e-3  # a map whose values differ by less than this has settled


def _doubling(local: Data, s: int, period: int) -> Measured:
    """Where the orbit stops repeating with this period."""
    tails, r = local.tails(s=s), local.values("r")
    return first_where(r, np.abs(tails[:, period:] - tails[:, :-period]).max(axis=1) > _STILL)


def fig10(local: Data, lattice: Data) -> Findings:
    yield from local.plot("bifurcation", x="r")
    yield from in_hindsight(_local_claims(local))
    yield from _against_the_lattice(local, lattice)


def _from_global(local: Data, s: int) -> Measured:
    by_r = distances(local.tails(s=50)[None], local.tails(s=s)[None])
    return Measured(by_r[local.values("r") >= 2].mean())


def _local_claims(local: Data) -> Findings:
    r, means = local.values("r"), local.column("mean", s=1)
    yield Claim("At s = 1 the density is at most about 2", "largest mean", rounded(2, 0.5), Measured(means.max()))
    yield Claim("It is highest near r = 15", "r of the largest mean", about(15), first_where(r, means == means.max()))
    gone = first_where(r, (means < _STILL) & (r > 2))
    yield Claim("It dies out at r = 30", f"first r above 2 with a density under {_STILL}", threshold(30), gone)
    # s = 50 is as good as the mean field, whose own second doubling also rounds to 13.
    for s, period, published, other in ((2, 1, 10, 50), (3, 1, 8, 50), (3, 2, 16, 50), (5, 1, 8, 50), (5, 2, 13, 3)):
        yield Claim(
            f"At s = {s} the period doubles to {2 * period} at r = {published}",
            f"first r without period {period}",
            threshold(published, 0.5),
            _doubling(local, s, period),
            Control(f"s = {other}", _doubling(local, other, period)),
        )
    yield Claim(
        "At s = 3 chaos begins at r = 26",
        "first r with a Lyapunov exponent above 0.01",
        threshold(26),
        first_where(r, local.column("lyapunov", s=3) > 0.01),
        reason="Eq. 14 is already chaotic at smaller r.",
    )
    yield Claim(
        "s = 10 is much the same as s = 50",
        f"{DISTANCE}, averaged over r from 2",
        close(0.05),
        _from_global(local, 10),
        Control("s = 3", _from_global(local, 3)),
        reason="A narrow miss. They are alike up to r = 15, and differ more in the chaos beyond.",
    )


def _paired(local: Data, s: int, lattice: Data, lattice_s: int, last_r: int) -> tuple[Floats, Floats]:
    """At each whole r from 2: the approximation's mean, and the lattice's in a row for each stretch of its run."""
    whole = range(2, last_r + 1)
    approximate = np.array([local.column("mean", s=s, r=r)[0] for r in whole])
    return approximate, np.array([stretches(lattice.tails(s=lattice_s, r=r)).mean(axis=1) for r in whole]).T


def _against_the_lattice(local: Data, lattice: Data) -> Findings:
    def gap(s: int) -> Measured:
        approximate, simulated = _paired(local, s, lattice, 1, 22)
        return resampled(lambda rows: np.abs(approximate - rows.mean(axis=0)).mean() / rows.mean(), simulated)

    def ratio(s: int, lattice_s: int) -> Measured:
        approximate, simulated = _paired(local, s, lattice, lattice_s, 30)
        return resampled(lambda rows: approximate.mean() / rows.mean(), simulated)

    yield Claim(
        "At s = 1 it matches the lattice, while that lives",
        "relative gap in mean density, over r from 2 to 22",
        same(),
        gap(1),
        Control("eq. 14 at s = 50", gap(50)),
        reason="Both are stable, but the lattice is sparser, and more so as r grows.",
    )
    for s in (3, 5, 10):
        yield Claim(
            f"At s = {s} it is denser than the lattice",
            "ratio of mean densities, over r from 2 to 30",
            over(1),
            ratio(s, s),
            Control("eq. 14 at s = 1", ratio(1, s)),
            reason="At large r its swings reach higher, but its mean is lower.",
        )


def fig11(by_s: Data, by_r: Data) -> Findings:
    yield by_s.chart("bifurcation", "(a) r=30")
    yield by_r.chart("bifurcation", "(b) s=45")
    yield by_s.chart("bifurcation", "(c) r=30", value="difference")
    yield by_r.chart("bifurcation", "(d) s=45", value="difference")
    yield from in_hindsight(_two_patch_claims(by_s))


def _two_patch_claims(by_s: Data) -> Findings:
    s, steady = by_s.values("s"), (by_s.by_replicate("sd") < _STILL).mean(axis=1)
    always = "s at which every start gives a constant total"
    yield Claim("The total is stable from s = 15", f"first {always}", threshold(15), first_where(s, steady == 1))
    yield Claim("It is stable up to s = 70", f"last {always}", threshold(70), first_where(s[::-1], steady[::-1] == 1))
    broken, some = (steady < 1) & (s > 20) & (s < 60), "s from 21 to 59 at which some starts do not"
    yield Claim("It bifurcates near s = 33", f"first {some}", about(33), first_where(s, broken))
    yield Claim("It is stable again at s = 37", f"last {some}", threshold(36), first_where(s[::-1], broken[::-1]))
    reason = "That is the lattice's density. Eq. 19, with its missing factor x restored, gives more."
    density = Measured(by_s.mean("mean", s=45).value)
    yield Claim("At s = 45 the density is about 4", "mean density", about(4), density, reason=reason)
    level = np.abs(by_s.tails("difference")).reshape(s.size, -1).max(axis=1) < _STILL
    found = from_where(s, level)
    yield Claim("The patches' difference is stable above s = 77", "s from which it vanishes", threshold(77), found)


def fig12(local: Data) -> Findings:
    r, x = local.values("r"), np.linspace(0, 0.4, 201)
    ricker = 20 * x * np.exp(-20 * x)
    slopes: list[Layer] = [
        Trace("line", r[[0, -1]], np.ones(2), colour=GUIDE),
        Trace("line", r, r, "mean field", GUIDE),
    ]
    curves: list[Layer] = [Trace("line", x, x, colour=GUIDE), Trace("line", x, ricker, "mean field", GUIDE)]
    growth, mapped = {}, {}
    for colour, s in enumerate(local.values("s").tolist()):
        series = local.series(s=s)
        growth[s] = series[:, 2] / series[:, 1]
        mapped[s] = local.site_model(r=20, s=s).recurrence()(np.column_stack([x, 0 * x]))[0][:, 0]
        slopes.append(Trace("line", r, growth[s], f"s={s}", colour))
        curves.append(Trace("line", x, mapped[s], f"s={s}", colour))
    yield Chart("(a) growth when rare", Axis("r"), Axis("f'(0)", log=True, limits=(0.3, 200)), slopes)
    yield Chart("(b) the map at r=20", Axis("share of sites that breed, x"), Axis("f(x)"), curves)
    falls = {s: first_where(r, (growth[s] < 1) & (r > 2)) for s in (1, 2)}
    measure = "first r above 2 with f'(0) under 1"
    yield Claim("At s = 1 a rare population shrinks from r = 30", measure, threshold(30), falls[1])
    yield Claim("At s = 2 that needs r above 117", measure, published_span(117, 118), falls[2])
    gaps = {s: Measured(np.abs(mapped[s] - ricker).max() / ricker.max()) for s in (3, 50)}
    statement = "At s = 50 the map cannot be told from the mean field"
    yield Claim(statement, "largest gap, over the map's height", same(), gaps[50], Control("s = 3", gaps[3]))


def _lowest_extinct(mixed: Data, sites: int) -> Floats:
    """The lowest r at which each replicate died out, or NaN if it never did."""
    dead = mixed.by_replicate("final", sites=sites) == 0
    return np.where(dead.any(axis=0), mixed.values("r")[dead.argmax(axis=0)], np.nan)


def fig13(mixed: Data) -> Findings:
    sites, r = mixed.values("sites"), mixed.values("r")
    sides, fine = np.sqrt(sites), np.linspace(r[0], 45, 216)
    every = np.arange(sides[0], sides[-1] + 1)
    chance = 10 ** np.array([[log10_overcrowding(value, side**2) for side in every] for value in fine])
    across, up = Axis("side", limits=(every[0], every[-1])), Axis("r", limits=(fine[0], fine[-1]))
    yield HeatMap("eq. 31", across, up, chance, "chance of dying out")
    lowest = np.array([_lowest_extinct(mixed, count) for count in sites])
    layers = spread(sides, np.nanmean(lowest, axis=1), np.nanstd(lowest, axis=1, ddof=1), "lowest r that died out", 0)
    contour = Trace("line", every, fine[(chance >= 0.1).argmax(axis=0)], "eq. 31 = 0.1", 1)
    yield Chart("simulations", replace(across, limits=None), up, [*layers, contour], "mean ± sd of replicates")
    rise = mean_of(lowest[-1]).minus(mean_of(lowest[0]))
    some, others = np.array_split(lowest[-1], 2)
    yield Claim(
        "A larger lattice survives to a larger r",
        "rise in the lowest extinct r, from side 11 to 101",
        over(1),
        rise,
        Control("two halves of the runs at side 101", mean_of(others).minus(mean_of(some))),
    )
    chances = [
        10 ** log10_overcrowding(value, n)
        for n, row in zip(sites, lowest, strict=True)
        for value in row
        if not math.isnan(value)
    ]
    yield Claim(
        "Populations die within 5000 steps once eq. 31 is near 0.1",
        "mean of eq. 31 at the lowest extinct r",
        to_a_factor(0.1, 2),
        mean_of(chances),
        reason="A far smaller chance in each step is enough over 5000 steps.",
    )


def _mean_distance(first: Floats, second: Floats) -> Measured:
    return resampled(lambda a, b: distances(a, b).mean(), first, second)


def broods(lattice: Data, local: Data) -> Findings:
    for data, name in ((lattice, "lattice"), (local, "local approximation")):
        for q in data.values("q"):
            yield data.chart("bifurcation", f"{name}, r=20, q={q:g}", data.runs(r=20, q=q), x="s", y_limits=(0, 8))
        settings = [{"r": r, "s": s} for r in data.values("r") for s in data.values("s")]
        fixed = data.tails_at(settings, q=1)
        mixed = data.tails_at([setting | {"s": 50} for setting in settings], q=1)
        yield Claim(
            f"Random broods leave the {name} much as it was",
            f"{DISTANCE}, from q = 1 to 0.1, averaged over r and s",
            close(),
            _mean_distance(fixed, data.tails_at(settings, q=0.1)),
            Control("a change to s = 50 instead", _mean_distance(fixed, mixed)),
        )


STUDIES = [
    Study(fig10, Sweep("gyllingberg-fig10", "r=1:30:0.25"), BIFURCATIONS),
    Study(fig11, Sweep("gyllingberg-fig11", "replicates=20"), Sweep("gyllingberg-fig11b", "replicates=5")),
    Study(fig12, Sweep("gyllingberg-fig12", "r=1:150:1")),
    Study(fig13, Sweep("gyllingberg-fig13", "sites=121,961,2601,5041,10201 replicates=5")),
    Study(broods, Sweep("gyllingberg-broods", "replicates=2"), Sweep("gyllingberg-broods-local")),
]
