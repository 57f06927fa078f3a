"""The paper on stochastic coupled map lattices of small populations."""

import numpy as np
from scipy import ndimage, signal

from ecotui.core.arrays import Floats
from ecotui.papers.claims import Claim, Control, Measured, first_where, mean_of, resampled
from ecotui.papers.measures import autocorrelation
from ecotui.papers.ranges import about, close, exactly, near, over, rounded, under, within
from ecotui.papers.study import Data, Findings, Study, Sweep
from ecotui.plots.figure import GUIDE, Axis, Bars, Chart, Layer, Trace

CAPACITY, CYCLE, EQUILIBRIUM = 250, (0.516, 0.796), 0.6875  # as the paper gives them


def _counts(tails: Floats) -> Floats:
    """For each run, how often the patch held 0, 1, 2, ... individuals; the dead count for nothing."""
    counts = np.array(
        [np.bincount(row, minlength=2 * CAPACITY) for row in np.rint(tails * CAPACITY).astype(int)], float
    )
    counts[:, 0] = 0
    return counts


def _peaks(counts: Floats) -> Floats:
    smooth = ndimage.gaussian_filter1d(counts.sum(axis=0), 4)
    return np.asarray(signal.find_peaks(smooth, prominence=0.02 * smooth.max())[0] / CAPACITY)


def _memory(tails: Floats) -> Measured:
    """A clear cycle keeps its phase for a long time."""
    return resampled(lambda rows: autocorrelation(rows, 100), tails[tails[:, -1] > 0])


def fig1(patches: Data, pair: Data) -> Findings:
    counts = {name: _counts(patches.tails("patch_0", topology=name, stochastic="true")) for name in ("single", "torus")}
    for name, title in (("single", "one patch alone"), ("torus", "one patch of the 10×10 torus")):
        shares = counts[name].sum(axis=0)[:CAPACITY].reshape(-1, 2).sum(axis=1) / counts[name].sum()
        guides = [Trace("line", np.full(2, level), np.array([0, 1.05 * shares.max()]), colour=GUIDE) for level in CYCLE]
        yield Chart(
            title,
            Axis("x / capacity"),
            Axis("share"),
            [Bars(np.linspace(0, 1, shares.size + 1), shares), *guides],
            "lines: the two-cycle",
        )
    cycle = patches.tails("patch_0", topology="single", stochastic="false")
    cycle = cycle[cycle[:, -1] > 0]
    for word, published, found in (
        ("low", CYCLE[0], np.median(cycle.min(axis=1))),
        ("high", CYCLE[1], np.median(cycle.max(axis=1))),
    ):
        yield Claim(
            f"Without noise, the cycle's {word} point is {published}",
            "x / capacity",
            rounded(published, 0.0005),
            Measured(found),
        )
    measure = "peaks of the distribution, smoothed over 4 individuals"
    alone, linked = (Measured(_peaks(counts[name]).size) for name in ("single", "torus"))
    yield Claim("A patch alone has one peak", measure, exactly(1), alone, Control("on the torus", linked))
    yield Claim("A patch on the torus has two", measure, exactly(2), linked, Control("alone", alone))

    def peak(name: str, place: int) -> Measured:
        return resampled(lambda rows: _peaks(rows)[place], counts[name])._replace(step=1 / CAPACITY)

    lone, lower, upper = peak("single", -1), peak("torus", 0), peak("torus", -1)
    measure, low, high = "x / capacity at the peak", near(CYCLE[0]), near(CYCLE[1])
    control = Control("the torus's lower peak", lower)
    yield Claim("The lone peak is near the cycle's high point", measure, high, lone, control)
    yield Claim("The torus's lower peak is near the low point", measure, low, lower, Control("the lone peak", lone))
    yield Claim("Its upper peak is near the high point", measure, high, upper, control)
    control = Control("the torus", _memory(patches.tails(topology="torus", stochastic="true")))
    for dispersal in pair.values("dispersal"):
        statement = f"Two patches linked by a dispersal of {dispersal:g} lose the cycle"
        found = _memory(pair.tails(dispersal=dispersal))
        yield Claim(statement, "autocorrelation of the total at lag 100", within(0, 0.1), found, control)


def _off_equilibrium(rows: Floats) -> float:
    return float(np.sqrt(np.mean((rows / EQUILIBRIUM - 1) ** 2)))


def _local_and_global(patches: Data) -> Findings:
    for dispersal in patches.values("dispersal"):
        run = int(patches.runs(dispersal=dispersal)[0])
        time = patches.archive.times(run)[-600:]
        layers: list[Layer] = [Trace("line", time[[0, -1]], np.full(2, level), colour=GUIDE) for level in CYCLE]
        for colour, name, label in ((1, "patch_0", "one patch"), (0, "density", "all patches")):
            layers.append(Trace("points", time, patches.archive.series(run, name)[-600:], label, colour))
        yield Chart(
            f"dispersal={dispersal:g}",
            Axis("time"),
            Axis("x / capacity", limits=(0, 1)),
            layers,
            "lines: the two-cycle",
        )
    yield Claim(
        "At low dispersal the total stays near the map's equilibrium",
        "rms relative distance from it",
        close(),
        resampled(_off_equilibrium, patches.tails(dispersal=0.05)),
        Control("the two-cycle", Measured(_off_equilibrium(np.array(CYCLE)))),
    )
    low, high = (patches.mean("synchrony", dispersal=dispersal) for dispersal in (0.05, 0.5))
    yield Claim("It shows no two-cycle there", "synchrony", under(0.1), low, Control("dispersal 0.5", high))


def _jump(tails: Floats) -> Measured:
    """The total's mean step, as a share of the two-cycle's."""
    return mean_of(np.abs(np.diff(tails)).mean(axis=1) / np.ptp(CYCLE))


def _crossings(tails: Floats) -> Floats:
    """1 at each step that `synchrony` counts, for 100 patches."""
    offsets = tails - EQUILIBRIUM
    sides = np.where(np.abs(offsets) > np.sqrt(EQUILIBRIUM / (100 * CAPACITY)), np.sign(offsets), 0)
    return np.where(sides[:, 1:] * sides[:, :-1] < 0, 1.0, 0.0)


def _intermittency(crossings: Floats) -> float:
    spells = crossings[:, : crossings.shape[1] // 50 * 50].reshape(-1, 50).mean(axis=1)
    return float(min(np.mean(spells > 0.8), np.mean(spells < 0.2)))


def fig2(ring: Data, torus: Data) -> Findings:
    yield from _local_and_global(ring)
    tails = ring.tails(dispersal=0.5)
    crossings = _crossings(tails)
    steady = np.random.default_rng(0).permuted(crossings, axis=1)
    yield Claim(
        "At high dispersal the ring is in step only at times",
        "share of 50-step spells with synchrony over 0.8, or under 0.2, whichever is rarer",
        over(0.05),
        resampled(_intermittency, crossings),
        Control("the same synchrony, spread evenly by shuffling", resampled(_intermittency, steady)),
    )
    statement, measure = "Its swings are far below those of full synchrony", "mean step, over the two-cycle's"
    yield Claim(statement, measure, under(0.5), _jump(tails), Control("the torus", _jump(torus.tails(dispersal=0.5))))


def _by_phase(torus: Data, name: str, **where: float) -> Floats:
    """[run, pair of steps, phase], with first the step at which the total is lower."""
    total, values = (torus.tails(series, **where) for series in ("density", name))
    pairs = (len(total), -1, 2)
    return np.take_along_axis(values.reshape(pairs), total.reshape(pairs).argsort(axis=2), axis=2)


def _blur(patch: Floats) -> Measured:
    """Above 1, the bands of two sd about a patch's two levels overlap."""
    return mean_of(2 * patch.std(axis=1).sum(axis=1) / np.ptp(patch.mean(axis=1), axis=1))


def fig3(torus: Data, large: Data) -> Findings:
    yield from _local_and_global(torus)
    low, high = (torus.mean("synchrony", dispersal=dispersal) for dispersal in (0.05, 0.5))
    statement = "At high dispersal the torus stays in step"
    yield Claim(statement, "synchrony", over(0.95), high, Control("dispersal 0.05", low))
    apart, in_step = (_by_phase(torus, "density", dispersal=dispersal).mean(axis=1) for dispersal in (0.05, 0.5))
    for phase, word in enumerate(("low", "high")):
        yield Claim(
            f"The total comes close to the cycle's {word} point",
            f"mean of its {word} steps",
            near(CYCLE[phase]),
            mean_of(in_step[:, phase]),
            Control("dispersal 0.05", mean_of(apart[:, phase])),
        )
    yield Claim(
        "One patch is still ruled by noise",
        "two sd about each of its two levels, summed, over the gap between them",
        over(1),
        _blur(_by_phase(torus, "patch_0", dispersal=0.5)),
        Control("a capacity of a million", _blur(_by_phase(large, "patch_0"))),
        hindsight=True,
    )


def _slips(tail: Floats) -> list[tuple[int, int]]:
    """The steps at which the total leaves its usual swing in one phase, and reaches it in the other."""
    swing = ndimage.uniform_filter1d(np.diff(tail) * (-1) ** np.arange(tail.size - 1), 10)
    settled = np.flatnonzero(np.abs(swing) >= np.median(np.abs(swing)))
    return [(int(settled[i]), int(settled[i + 1])) for i in np.flatnonzero(np.diff(np.sign(swing[settled])))]


def fig4(torus: Data, large: Data) -> Findings:
    slips = [_slips(tail) for tail in torus.tails()]
    run = next((run for run, found in enumerate(slips) if found), 0)
    time, values = torus.archive.samples(run)
    tail_start = torus.column("tail_start")[run]
    middle = tail_start + (np.mean(slips[run][0]) if slips[run] else 400)
    even = [Trace("points", time[::2], values[::2])]
    yield Chart(
        f"every second step of replicate {run}",
        Axis("time", limits=(tail_start, time[-1])),
        Axis("x / capacity", limits=(0.5, 0.8)),
        [*even],
    )
    yield Chart(
        "around its first slip",
        Axis("time", limits=(middle - 400, middle + 400)),
        Axis("x / capacity", limits=(0.5, 0.8)),
        [*even],
    )
    control = Control("a capacity of a million", mean_of([len(_slips(tail)) for tail in large.tails()]))
    statement = "At dispersal 0.4 the cycle can slip its phase"
    yield Claim(statement, "slips in 10,000 steps", over(0), mean_of([*map(len, slips)]), control)
    yield Claim(
        "A slip takes about 150 steps",
        "mean length of a slip",
        about(150),
        mean_of([end - start for found in slips for start, end in found]),
        reason="The paper shows one slip. Their lengths vary widely, and the mean is longer.",
        hindsight=True,
    )


def _width(dispersal: Floats, synchrony: Floats) -> Measured:
    return first_where(dispersal, synchrony > 0.9).minus(first_where(dispersal, synchrony > 0.1))


def fig5(torus: Data) -> Findings:
    yield torus.chart("summary", "P as the caption defines it", value="synchrony", y_limits=(0, 1.05))
    yield torus.chart("summary", "P as the text defines it", value="jumps", y_limits=(0, 1.05))
    dispersal, synchrony = torus.values("dispersal"), torus.by_replicate("synchrony").mean(axis=1)
    yield Claim(
        "The transition to synchrony is near a dispersal of 0.35",
        "first dispersal with synchrony over a half",
        about(0.35),
        first_where(dispersal, synchrony > 0.5),
        reason="By 0.35 the transition is nearly over.",
        hindsight=True,
    )
    yield Claim(
        "The transition is sharp",
        "range of dispersal in which synchrony rises from 0.1 to 0.9",
        under(0.1),
        _width(dispersal, synchrony),
        Control("an even rise from 0 to 1", _width(dispersal, dispersal / dispersal[-1])),
        reason="With 100 patches it is gradual.",
    )
    for name, source, reason in (
        ("synchrony", "caption", "It is low at the least dispersals, but has begun to rise well before 0.35."),
        ("jumps", "text", "Noise alone makes most steps that large. The caption's definition shows the transition."),
    ):
        yield Claim(
            f"P, as the {source} defines it, is low before the transition",
            f"{name} at dispersal 0.2",
            under(0.2),
            torus.mean(name, dispersal=0.2),
            Control("dispersal 0.5", torus.mean(name, dispersal=0.5)),
            reason=reason,
            hindsight=True,
        )


_TORUS, _LARGE = Sweep("coupled-fig3", "replicates=4"), Sweep("coupled-fig3-large")
STUDIES = [
    Study(fig1, Sweep("coupled-fig1", "replicates=10"), Sweep("coupled-fig1-pair")),
    Study(fig2, Sweep("coupled-fig2", "replicates=4"), _TORUS),
    Study(fig3, _TORUS, _LARGE),
    Study(fig4, Sweep("coupled-fig4", "replicates=30"), _LARGE),
    Study(fig5, Sweep("coupled-fig5", "replicates=4")),
]
