"""Gyllingberg, Sumpter & Brännström (2023): the figures of the individual-based model."""

from typing import Any

import numpy as np

from ecotui.analysis.patterns import of_grids
from ecotui.core.arrays import Floats
from ecotui.papers.claims import Claim, Control, Measured, first_where, from_where, mean_of, resampled
from ecotui.papers.measures import LYAPUNOV, SWING, SWINGING, alternation, lyapunov_of, stretches, swing, swing_of
from ecotui.papers.ranges import SAME, about, exactly, over, same, threshold, under, within
from ecotui.papers.study import Data, Findings, Study, Sweep, in_hindsight
from ecotui.plots.figure import Picture

_ONSET = f"first r with {SWING} above {SWINGING}"
_PEAK = "block size at the first peak of 4TLQV past 1, or else 1"


def _lattices(lattice: Data) -> Findings:
    for s in lattice.values("s"):
        run = int(lattice.runs(s=s)[0])
        for time, frame in zip(lattice.archive.snapshot_times(run), lattice.archive.snapshots(run), strict=True):
            yield Picture(f"s={s} t={time:g}", frame)


def _onset(lattice: Data, **where: Any) -> Measured:
    """Below r = 3 the population is so sparse that noise alone swings it."""
    r = lattice.values("r")
    return first_where(r, (r >= 3) & (np.array([*map(swing, lattice.tails(**where))]) > SWINGING))


def _patchiness(lattice: Data, s: int) -> Measured:
    """Independent sites would put a hundredth of their variance between blocks of a hundred."""
    frames = lattice.frames("snapshots", s=s)
    return mean_of([of_grids.window_densities(frame, 10).var(ddof=1) / frame.var() - 0.01 for frame in frames])


def fig2(lattice: Data) -> Findings:
    yield from _lattices(lattice)
    measure = "share of variance between 10×10 blocks, beyond chance"
    fine, coarse = _patchiness(lattice, 1), _patchiness(lattice, 3)
    yield Claim(
        "At s = 1 there is no clear clustering", measure, same(), fine, Control("s = 3", coarse), hindsight=True
    )
    yield Claim("At s = 3 clusters show", measure, over(SAME), coarse, Control("s = 1", fine), hindsight=True)
    moran, control = lattice.mean("moran", s=50), Control("s = 1", lattice.mean("moran", s=1))
    yield Claim("At s = 50 there is no clustering", "Moran's I", within(0, 0.01), moran, control)
    control = Control("s = 10", swing_of(lattice.tails(s=10)))
    for s in (1, 2, 3):
        yield Claim(f"At s = {s} the total is stable", SWING, under(SWINGING), swing_of(lattice.tails(s=s)), control)
    measure = f"{SWING}, times the root of minus the autocorrelation at lag 1"
    control = Control("s = 3", resampled(alternation, lattice.tails(s=3)))
    for s in (5, 10):
        found = resampled(alternation, lattice.tails(s=s))
        yield Claim(f"At s = {s} the total is large and small by turns", measure, over(SWINGING), found, control)
    control = Control("s = 3", lyapunov_of(lattice.tails(s=3)))
    yield Claim("At s = 50 it is chaotic", LYAPUNOV, over(0), lyapunov_of(lattice.tails(s=50)), control)


def _largest_swing(lattice: Data, s: int) -> Measured:
    r = lattice.values("r")
    living = r[(r >= 3) & (lattice.column("mean", s=s) > 1)]
    worst = max(living, key=lambda value: swing(lattice.tails(s=s, r=value)))
    return swing_of(lattice.tails(s=s, r=worst))


def _last_density(lattice: Data, s: int) -> Measured:
    """Of the runs that die out, relative to the mean field's equilibrium."""
    runs = zip(lattice.values("r"), lattice.series(s=s), strict=True)
    return mean_of([row[row > 0][-1] / np.log(r) for r, row in runs if r > 2 and row[-1] == 0])


def fig3(lattice: Data) -> Findings:
    yield from lattice.plot("bifurcation", x="r")
    r, highest = lattice.values("r"), lattice.column("mean", s=1).max()
    top, low = (resampled(np.mean, stretches(lattice.tails(s=1, r=value))).relative_to(highest) for value in (15, 10))
    statement, measure = "At s = 1 the density is highest near r = 15", "its mean there, over the largest"
    yield Claim(statement, measure, over(0.98), top, Control("r = 10", low), hindsight=True)
    dead = first_where(r, (lattice.column("final", s=1) == 0) & (r > 2))
    yield Claim("At s = 1 it dies out from r = 23", "first r above 2 that is extinct", threshold(23), dead)
    measure, control = f"largest {SWING} at mean densities above 1", Control("s = 5", _largest_swing(lattice, 5))
    for s, reason in ((1, ""), (2, ""), (3, "Near r = 12, much of the lattice falls into step for long spells.")):
        found = _largest_swing(lattice, s)
        yield Claim(f"At s = {s} it is stable", measure, under(SWINGING), found, control, reason=reason)
    yield Claim("At s = 5 the period doubles at r = 9", _ONSET, threshold(9, 0), _onset(lattice, s=5))
    yield Claim("At s = 10 the period doubles at r = 8", _ONSET, threshold(8, 0), _onset(lattice, s=10))
    yield Claim("At s = 50 the period doubles at r = e² = 7.39", _ONSET, threshold(8, 0), _onset(lattice, s=50))
    chaos, cycle = (lyapunov_of(lattice.tails(s=50, r=value)) for value in (18, 10))
    control = Control("the two-cycle at r = 10", cycle)
    yield Claim("At s = 50 it is chaotic above r = 15", f"{LYAPUNOV}, at r = 18", over(0), chaos, control)
    yield Claim(
        "At s = 50 and large r it dies out by overcrowding",
        "last density of the runs that die, over the equilibrium ln r",
        over(1),
        _last_density(lattice, 50),
        Control("s = 1, which dwindles", _last_density(lattice, 1)),
    )


def _blocks(lattice: Data, s: int, index: int) -> Floats:
    return np.array([of_grids.window_densities(frame, 20) for frame in lattice.frames("snapshots", index, s=s)])


def _striped(blocks: Floats) -> Measured:
    between = np.maximum(blocks.mean(axis=1).var(axis=1), blocks.mean(axis=2).var(axis=1))
    return mean_of(between / blocks.var(axis=(1, 2)))


def _likeness(before: Floats, after: Floats) -> Measured:
    return mean_of([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in zip(before, after, strict=True)])


def _shuffled_curves(lattice: Data, s: int) -> Floats:
    """4TLQV without the pattern, averaged over as many lattices as a run's own curve is."""
    generator = np.random.default_rng(0)

    def curve(frame: Floats) -> Floats:
        return of_grids.tlqv4(generator.permutation(frame.ravel()).reshape(frame.shape))

    return np.array([np.mean([curve(frame) for _ in range(20)], axis=0) for frame in lattice.frames("snapshots", s=s)])


def _highest_peak(curves: Floats) -> Measured:
    return resampled(lambda rows: of_grids.peak(np.nanmean(rows, axis=0)), curves)._replace(step=1)


def fig4(lattice: Data) -> Findings:
    yield from _lattices(lattice)
    yield from in_hindsight(_pattern_claims(lattice))


def _pattern_claims(lattice: Data) -> Findings:
    # Not the first peak, as in Fig. 7: with few runs, even a shuffled lattice often has a small one far out.
    measure = "block size at the highest 4TLQV"
    control = Control("the sites of s = 10, shuffled", _highest_peak(_shuffled_curves(lattice, 10)))
    for s in (10, 20):
        found = _highest_peak(np.array(lattice.frames("tlqv4", s=s)))
        yield Claim(f"At s = {s} the pattern is wider than 2s + 1", measure, over(2 * s + 1), found, control)
    earlier, before, last = (_blocks(lattice, 45, index) for index in (-3, -2, -1))
    measure = "share of variance between rows or columns of 20×20 blocks"
    control = Control("s = 10", _striped(_blocks(lattice, 10, -1)))
    yield Claim("At s = 45 a band forms", measure, over(0.8), _striped(last), control)
    measure = "correlation of successive lattices, in 20×20 blocks"
    control = Control("every second lattice", _likeness(earlier, last))
    yield Claim("The band jumps between the two halves", measure, under(-0.5), _likeness(before, last), control)


def fig5(by_s: Data, by_r: Data) -> Findings:
    yield by_s.chart("bifurcation", "(a) r=30")
    yield by_r.chart("bifurcation", "(b) s=45")
    swings = {s: swing_of(by_s.tails(s=s)) for s in (10, 20, 45)}
    cycle = Control("s = 45, r = 10", swing_of(by_r.tails(r=10)))
    reason = "Its few large domains do not cancel, so the total swings, though less than at s = 20."
    yield Claim("At s = 10 the population seems stable", SWING, under(SWINGING), swings[10], cycle, reason=reason)
    yield Claim("At s = 20 it fluctuates", SWING, over(SWINGING), swings[20], Control("s = 45", swings[45]))
    yield Claim("At s = 45 the band makes it stable", SWING, under(SWINGING), swings[45], cycle)
    level = resampled(np.mean, stretches(by_s.tails(s=45)))
    yield Claim("Its density there is about 4", "mean density", about(4), level)
    yield Claim("At s = 45 the period doubles at r = 8", _ONSET, threshold(8, 0), _onset(by_r))
    r, calm = by_r.values("r"), np.array([*map(swing, by_r.tails())]) < SWINGING
    found = from_where(r, calm)
    yield Claim("It is stable again from r = 22", f"r from which {SWING} stays under {SWINGING}", threshold(22), found)


def _curves(lattice: Data) -> Findings:
    for s in lattice.values("s"):
        yield lattice.chart("curve", f"s={s}", lattice.runs(s=s), value="tlqv4")


def _pattern_scale(lattice: Data, s: int) -> Measured:
    """4TLQV always falls from the noise of single sites. This is where it first turns down after that."""

    def first_peak(curves: Floats) -> int:
        mean = np.nanmean(curves, axis=0)
        return next((size for size in of_grids.local_peaks(mean) if size > 1), 1)

    return resampled(first_peak, np.array(lattice.frames("tlqv4", s=s)))._replace(step=1)


def _peak_growth(lattice: Data, s: int) -> Measured:
    curves = [np.array(lattice.frames("tlqv4", s=value))[:, 4:] for value in (3, s)]
    return resampled(lambda low, high: high.mean(axis=0).max() / low.mean(axis=0).max(), *curves)


def fig6(lattice: Data) -> Findings:
    yield from _curves(lattice)
    patterned = _pattern_scale(lattice, 3)
    for s in (1, 2, 50):
        found, control = _pattern_scale(lattice, s), Control("s = 3", patterned)
        yield Claim(f"At s = {s} there is no pattern", _PEAK, exactly(1), found, control, hindsight=True)
    reason = "The peak is broad, and we find its top at slightly larger blocks."
    yield Claim("At s = 3 the scale is about 9", _PEAK, about(9), patterned, reason=reason, hindsight=True)
    measure, control = "its height at s = 10 over that at s = 3", Control("s = 2 for s = 10", _peak_growth(lattice, 2))
    yield Claim("The peak grows with s", measure, over(1), _peak_growth(lattice, 10), control, hindsight=True)


def fig7(lattice: Data) -> Findings:
    yield from _curves(lattice)
    for s, scale in ((10, 30), (20, 60), (45, 90)):
        found = _pattern_scale(lattice, s)
        yield Claim(f"At s = {s} the scale is about {scale}", _PEAK, about(scale), found, hindsight=True)


BIFURCATIONS = Sweep("gyllingberg-fig3", "steps=1500")
STUDIES = [
    Study(fig2, Sweep("gyllingberg-fig2", "replicates=3 stats.every=25")),
    Study(fig3, BIFURCATIONS),
    Study(fig4, Sweep("gyllingberg-fig4", "replicates=3 steps=1500")),
    Study(fig5, Sweep("gyllingberg-fig5", "s=5:100:5 steps=1500"), Sweep("gyllingberg-fig5b", "steps=1500")),
    Study(fig6, Sweep("gyllingberg-fig6", "replicates=4 steps=500")),
    Study(fig7, Sweep("gyllingberg-fig7", "replicates=4 steps=1000 stats.every=3")),
]
