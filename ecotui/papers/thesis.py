"""Papers I to III of Brännström's thesis, as its summary reports them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.core.arrays import Floats
from ecotui.papers import noiseless_patches
from ecotui.papers.claims import Claim, Control, Measured, mean_of, resampled
from ecotui.papers.measures import DISTANCE, SWING, SWINGING, distances, ricker_orbits, swing_of
from ecotui.papers.ranges import ABOUT, close, over, under, within
from ecotui.papers.study import Data, Findings, Study, Sweep
from ecotui.plots.figure import Axis, Chart, Layer, Trace

# The maps as they are published, over r, and not as our code derives them.
_MAPS: list[tuple[str, str, float, Callable[[Floats], Floats]]] = [
    ("Ricker", "scramble", 1e9, lambda x: x * np.exp(-x)),
    ("Hassell, λ = 4", "scramble", 4, lambda x: x * (1 + x / 4) ** -5),
    ("Hassell, λ = 1", "scramble", 1, lambda x: x * (1 + x) ** -2),
    ("Skellam", "contest", 1e9, lambda x: 1 - np.exp(-x)),
    ("eq. 4, λ = 4", "contest", 4, lambda x: 1 - (1 + x / 4) ** -4),
    ("Beverton–Holt", "contest", 1, lambda x: x / (1 + x)),
]
_NOISES = ("additive", "lognormal", "demographic", "site")


def _gap(following: Floats, predicted: Floats) -> Measured:
    return resampled(lambda rows: np.sqrt(np.mean((rows.mean(axis=0) - 1) ** 2)), following.T / predicted)


def paper1(mixed: Data) -> Findings:
    x, [r], layers = mixed.values("initial"), mixed.values("r"), dict[str, list[Layer]](scramble=[], contest=[])
    fine = np.linspace(0, x[-1], 200)
    for number, (name, rule, clustering, skeleton) in enumerate(_MAPS):
        following = mixed.by_replicate("final", rule=rule, clustering=clustering)
        layers[rule] += [
            Trace("line", fine, r * skeleton(fine), name, number % 3),
            Trace("points", x, following.mean(axis=1), colour=number % 3),
        ]
        cause = f"{'Uniform' if clustering == 1e9 else 'Clustered'} {rule}"
        other = 1 if clustering == 4 else 4
        unlike = mixed.by_replicate("final", rule=rule, clustering=other)
        yield Claim(
            f"{cause} gives the map: {name}",
            "rms relative gap in the next density",
            close(0.01),
            _gap(following, r * skeleton(x)),
            Control(f"simulations at λ = {other}", _gap(unlike, r * skeleton(x))),
        )
    for rule, drawn in layers.items():
        yield Chart(rule, Axis("density(t)"), Axis("density(t+1)"), drawn, "points: simulations")


def _fits(mixed: Data, r: float, noise: str) -> list[RecurrenceFit]:
    """One for each run that lasts."""
    [sites] = mixed.values("sites")
    counts = [np.rint(tail * sites) for tail in mixed.tails(r=r) if tail[-1] > 0]
    return [RecurrenceFit("ricker", noise, Census.of_pairs(row[:-1], row[1:])) for row in counts]


def _misfit(fits: list[RecurrenceFit]) -> Measured:
    """Residuals in units of the fitted sd should have an rms of 1, at small counts and at large."""
    squares = []
    for fit in fits:
        residuals = fit.residuals()[np.argsort(fit.census.before)]
        squares.append([np.mean(fifth**2) for fifth in np.array_split(residuals, 5)])
    return resampled(lambda rows: np.abs(np.sqrt(rows.mean(axis=0)) - 1).mean(), np.array(squares))


def _power_gap(fits: list[RecurrenceFit], added_power: float = 0) -> Measured:
    """If the true sd is the fitted one times count^p, this is p. `added_power` first multiplies the fitted sd so."""
    gaps = []
    for fit in fits:
        counts = fit.census.before
        squares = (fit.residuals() / counts**added_power) ** 2
        slope = np.polyfit(np.log(counts), squares / squares.mean(), 1)[0]
        gaps.append(slope / 2)  # a variance has twice the power of its sd
    return mean_of(gaps)


def _stable_noise_claim(noise: str, fits: list[RecurrenceFit]) -> Claim:
    """Stable counts vary so little that any noise gets their spread right, so this asks how the spread changes."""
    powers = {"multiplied": _power_gap(fits, 2), "divided": _power_gap(fits, -2)}
    nearer = min(powers, key=lambda word: abs(powers[word].value))
    return Claim(
        f"With stable dynamics, {noise} noise fits well",
        "the power of the count by which the fitted sd is wrong",
        within(0, 0.25),  # half of the way from additive noise to demographic, whose sd has the power 0.5
        _power_gap(fits),
        Control(f"its sd {nearer} by the count squared", powers[nearer]),
        reason="Stable counts vary too little to show how the spread changes with them.",
        hindsight=True,
    )


def paper2(mixed: Data) -> Findings:
    growth = dict(zip(("stable", "periodic", "chaotic"), mixed.values("r"), strict=True))
    fits = {dynamics: {noise: _fits(mixed, r, noise) for noise in _NOISES} for dynamics, r in growth.items()}
    apart = {
        dynamics: mean_of(np.ptp([[fit.aic for fit in runs] for runs in by_noise.values()], axis=0))
        for dynamics, by_noise in fits.items()
    }
    for dynamics, r in growth.items():
        yield _noise_chart(f"r={r:g}, {dynamics}", [runs[0] for runs in fits[dynamics].values()])
        if dynamics == "stable":
            word, expected, other = "cannot be told apart", under(4), "periodic"
        else:
            word, expected, other = "differ sharply", over(10), "stable"
        statement = f"With {dynamics} dynamics, the kinds of noise {word}"
        yield Claim(
            statement, "range of their AIC", expected, apart[dynamics], Control(f"{other} dynamics", apart[other])
        )
        if dynamics == "stable":
            yield from (_stable_noise_claim(noise, fits[dynamics][noise]) for noise in ("additive", "lognormal"))
            continue
        control = Control("Poisson noise", _misfit(_fits(mixed, r, "poisson")))
        for noise in ("additive", "lognormal"):
            yield Claim(
                f"With {dynamics} dynamics, {noise} noise fits well",
                "relative error in the spread of the next count, averaged over fifths of the counts",
                close(),
                _misfit(fits[dynamics][noise]),
                control,
                reason="It recovers r, but not how the spread changes with the count.",
            )


def _noise_chart(title: str, fits: list[RecurrenceFit]) -> Chart:
    """Each fit's sd against the count before, with the sd of the residuals in groups of 50."""
    before, after = fits[0].census.before, fits[0].census.after
    x, layers = np.linspace(before.min(), before.max(), 200), list[Layer]()
    for colour, fit in enumerate(fits, 1):
        mean, sd = fit.moments(fit.params, x)
        layers.append(
            Trace("line", x, mean * np.sqrt(np.expm1(sd**2)) if fit.noise == "lognormal" else sd, fit.noise, colour)
        )
    residuals = after - fits[-1].curve(before)
    groups = np.argsort(before)[: before.size // 50 * 50].reshape(-1, 50)
    layers.append(
        Trace("points", before[groups].mean(axis=1), np.sqrt((residuals[groups] ** 2).mean(axis=1)), "simulation")
    )
    return Chart(title, Axis("count"), Axis("sd of the next count"), layers)


def _matched(lattice: Data, patches: Data, noise: str) -> Measured:
    grid = [{"r": r, "s": s} for r in lattice.values("r") for s in lattice.values("s")]
    both = lattice.tails_at(grid), patches.tails_at(grid, noise=noise)
    return resampled(lambda ours, theirs: np.mean(distances(ours, theirs) < ABOUT), *both)


def _from_mean_field(tails: Floats, r: float) -> Measured:
    """The largest distance among the settings of [run, setting, time]."""
    orbits = ricker_orbits(r, np.linspace(0.4, 0.6, 10), 1500)[:, None, 500:]
    return resampled(lambda rows: distances(np.repeat(orbits, rows.shape[1], axis=1), rows).max(), tails)


def _noiseless_claims(patches: Data) -> Findings:
    ranges, [side] = patches.values("s").tolist(), patches.values("side").tolist()
    for r in (10, 20):
        starts = {s: noiseless_patches.scattered(s, side, density=0.5, runs=4) for s in ranges}
        tails = np.stack([noiseless_patches.densities(starts[s], r, s, 1500)[:, 500:] for s in ranges], axis=1)
        shown = tails[0, :, -200:]
        points = Trace("points", np.repeat(ranges, shown.shape[1]), shown.ravel())
        up = Axis("density", limits=(0, 0.45 * r))
        yield Chart(f"without noise, from a random start, r={r}", Axis("s"), up, [points])
        noisy = patches.tails_at([{"s": s} for s in ranges], r=r, noise="gamma")
        yield Claim(
            f"Without noise they behave as the mean field, at r = {r}",
            f"largest {DISTANCE} for any s, from a random start",
            close(),
            _from_mean_field(tails, r),
            Control("with noise", _from_mean_field(noisy, r)),
            reason="A uniform start does. From a random one, regions can swing out of step and partly cancel.",
        )


def _remaining(step: Data) -> Measured:
    """The transition is at σ = 1/√(2π) = 0.399."""
    [before], [after] = (step.column("amplitude", sigma=sigma) for sigma in (0.36, 0.44))
    return Measured(after / before)


def paper3(lattice: Data, patches: Data, step: Data, few: Data) -> Findings:
    limits = (0, 4.5)
    yield lattice.chart("bifurcation", "lattice, r=10", lattice.runs(r=10), x="s", y_limits=limits)
    for noise, title in (("gamma", "coupled maps with noise"), ("none", "without noise, from a uniform start")):
        runs = patches.runs(r=10, noise=noise)
        yield patches.chart("bifurcation", f"{title}, r=10", runs, x="s", y_limits=limits)
    yield Claim(
        "The noisy coupled maps approximate the lattice well, over a wide range",
        f"share of the values of r and s with a {DISTANCE} under {ABOUT}",
        over(0.75),
        _matched(lattice, patches, "gamma"),
        Control("without noise, from a uniform start", _matched(lattice, patches, "none")),
        reason="They miss some settings where the lattice is close to falling into step.",
    )
    measure = f"{SWING} at r = 10, s = 2"
    calm, control = swing_of(lattice.tails(r=10, s=2)), Control("s = 10", swing_of(lattice.tails(r=10, s=10)))
    yield Claim("Short dispersal makes the lattice stable", measure, under(SWINGING), calm, control)
    calm, swinging = (swing_of(patches.tails(r=10, s=s, noise="gamma")) for s in (2, 10))
    statement = "The noisy coupled maps are stable there too"
    yield Claim(statement, measure, under(SWINGING), calm, Control("s = 10", swinging))
    yield from _noiseless_claims(patches)
    yield replace(step.chart("summary", "step function", value="amplitude"), note="")
    yield Claim(
        "The step function turns sharply from periodic to stable",
        "amplitude at a σ 10% above the transition, over that 10% below",
        under(0.1),
        _remaining(step),
        Control("20 patches", _remaining(few)),
        hindsight=True,
    )


STUDIES = [
    Study(paper1, Sweep("thesis-paper1", "replicates=15")),
    Study(paper2, Sweep("thesis-paper2", "replicates=4")),
    Study(
        paper3,
        Sweep("thesis-paper3", "replicates=2 steps=600 tail=300"),
        Sweep("thesis-paper3-patches", "steps=500 tail=300 s=2,3,4,5,6,8,10"),
        Sweep("thesis-paper3-step", "patches=5000"),
        Sweep("thesis-paper3-step-few"),
    ),
]
