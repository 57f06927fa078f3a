"""Johansson & Sumpter (2003): well-mixed site-based models."""

from dataclasses import replace

import numpy as np

from ecotui.analysis.theory import large_deviations, of_rules
from ecotui.core.arrays import Floats
from ecotui.papers.claims import Claim, Control, Measured, mean_of, resampled
from ecotui.papers.measures import (
    LYAPUNOV,
    SWING,
    SWINGING,
    autocorrelation,
    lyapunov_of,
    ricker_orbits,
    swing_of,
    wasserstein,
)
from ecotui.papers.ranges import about, close, exactly, near, over, rounded, under, within
from ecotui.papers.study import Data, Findings, Study, Sweep, in_hindsight
from ecotui.plots.figure import GUIDE, Axis, Bars, Chart, Layer, Trace


def _living(mixed: Data, r: float) -> Floats:
    """The tails of the runs that last."""
    tails = mixed.tails(r=r)
    return np.asarray(tails[tails[:, -1] > 0])


def fig2(mixed: Data) -> Findings:
    start = zip(mixed.values("r"), mixed.series(replicate=0)[:, :101], strict=True)
    layers: list[Layer] = [Trace("line", np.arange(101.0), row, f"b={5 * r:g}", i) for i, (r, row) in enumerate(start)]
    yield Chart("contest on 100 sites", Axis("time"), Axis("density"), layers)
    dead, control = (mean_of(mixed.column("final", r=r) == 0) for r in (0.8, 2))
    measure = "share of runs that do at b = 4"
    yield Claim("Below b = 1/p the population dies out", measure, exactly(1), dead, Control("b = 10", control))
    means = {r: mean_of(_living(mixed, r).mean(axis=1)) for r in (1.2, 2, 4)}
    statement, reason = "At b = 6 the mean density is 1.589", "A misprint: that density belongs to b = 10."
    yield Claim(statement, "mean of the living runs", rounded(1.589, 0.01), means[1.2], reason=reason)
    for r, mean in means.items():
        fixed = of_rules.theory(mixed.site_model(r=r))["fixed_points"][-1]["density"]
        yield Claim(
            f"At b = {5 * r:g} the fixed point is within 1/n of the mean",
            "mean less fixed point",
            within(0, 0.01),
            mean.minus(fixed),
            Control("b·p, as if every site bred", mean.minus(r)),
            reason="With about 36 individuals the density wanders far, and the map's curvature lowers its mean."
            if r == 1.2
            else "",
        )


def fig3(mixed: Data) -> Findings:
    r = mixed.values("r")
    fixed = [of_rules.theory(mixed.site_model(r=value))["fixed_points"][-1] for value in r]
    predicted = np.array([point["sd"] for point in fixed])
    found = [resampled(lambda rows: rows[rows > 0].std(), mixed.tails(r=value)) for value in r]
    points = Trace("points", 5 * r, np.array([sd.value for sd in found]), "simulations, while alive")
    yield Chart(
        "contest on 100 sites", Axis("b"), Axis("sd of density"), [Trace("line", 5 * r, predicted, "eq. 22", 1), points]
    )

    def largest_gap(estimates: Floats) -> Measured:
        return max(abs(sd.minus(value)) for sd, value in zip(found, estimates, strict=True))

    poisson = np.sqrt(np.array([point["density"] for point in fixed]) / 100)
    yield Claim(
        "Eq. 22 is within 1/n of the simulated sd for every b",
        "largest gap, for b = 6 to 20",
        under(0.01),
        largest_gap(predicted),
        Control("the sd of a Poisson count", largest_gap(poisson)),
    )


def _unlikeness(r: float, simulated: Floats, approximate: Floats) -> Measured:
    """In chaos the map alone sets the histogram, so the scatter about the map must match too."""

    def scatter(rows: Floats) -> Floats:
        return np.asarray(rows[:, 1:] - r * rows[:, :-1] * np.exp(-rows[:, :-1]))

    def larger(a: Floats, b: Floats) -> float:
        return max(wasserstein(x, y) / float(x.std()) for x, y in ((a, b), (scatter(a), scatter(b))))

    return resampled(larger, simulated, approximate)


def fig4(mixed: Data, normal: Data) -> Findings:
    edges = np.linspace(0, 7.5, 151)
    for data, letters in ((mixed, "ab"), (normal, "cd")):
        name, tails = data.archive.model, list(zip(data.values("r"), data.tails(replicate=0), strict=True))[::-1]
        points: list[Layer] = [Trace("points", x[:-1], x[1:], f"r={r:g}", i) for i, (r, x) in enumerate(tails)]
        bars: list[Layer] = [
            Bars(edges, np.histogram(x, edges)[0] / x.size, f"r={r:g}", i) for i, (r, x) in enumerate(tails)
        ]
        yield Chart(f"({letters[0]}) {name}", Axis("density(t)"), Axis("density(t+1)"), points)
        yield Chart(f"({letters[1]}) {name}", Axis("density"), Axis("share"), bars)
    control = Control("r = 12", swing_of(mixed.tails(r=12)))
    yield Claim("At r = 6 the population is stable", SWING, under(SWINGING), swing_of(mixed.tails(r=6)), control)
    repeats, wanders = (resampled(lambda rows: autocorrelation(rows, 2), mixed.tails(r=r)) for r in (12, 18))
    yield Claim(
        "At r = 12 it has period two", "autocorrelation at lag 2", over(0.9), repeats, Control("r = 18", wanders)
    )
    control = Control("r = 12", lyapunov_of(mixed.tails(r=12)))
    yield Claim("At r = 18 it is chaotic", LYAPUNOV, over(0), lyapunov_of(mixed.tails(r=18)), control)
    for r in (6, 12, 18):
        simulated = _living(mixed, r)
        noiseless = ricker_orbits(r, simulated[:, 0], simulated.shape[1])
        yield Claim(
            f"At r = {r} eq. 26 gives much the same distribution",
            "Wasserstein distance over sd: the larger for the density and for its scatter about the map",
            close(0.05),
            _unlikeness(r, simulated, _living(normal, r)),
            Control("the map without noise", _unlikeness(r, simulated, noiseless)),
        )


def fig5(mean_field: Data) -> Findings:
    x = np.linspace(0, 4, 200)
    for r in mean_field.values("r"):
        curve = mean_field.site_model(r=r).recurrence()(x[:, None])[0][:, 0]
        layers: list[Layer] = [Trace("line", x, x, colour=GUIDE), Trace("line", x, curve, "eq. 30")]
        for colour, stairs in enumerate(np.repeat(mean_field.series(r=r), 2, axis=1), 1):
            layers.append(Trace("line", stairs[:-1], stairs[1:], f"from {stairs[0]:g}", colour))
        yield Chart(f"b={r / 0.4:g}", Axis("density(t)"), Axis("density(t+1)"), layers)
    highest = Measured(mean_field.column("final", r=2.8).max())
    low, high = map(Measured, mean_field.column("final", r=4))
    yield Claim("At b = 7 both starts die out", "larger final density", under(1e-6), highest, Control("b = 10", high))
    statement = "At b = 10 a start below the threshold dies out"
    yield Claim(statement, "final density from 0.65", under(1e-6), low, Control("from 1.55", high))
    statement = "At b = 10 a start above it is sustained"
    yield Claim(statement, "final density from 1.55", over(1.55), high, Control("b = 7", highest))
    [fold] = of_rules.along(mean_field.site_model(), "r", 3, 4)
    found = Measured(fold["value"])
    yield Claim("A population can last from r = 3.351", "r at the saddle node", rounded(3.351, 0.0005), found)


def _steepening(r: Floats, log_times: Floats) -> float:
    """1 for exponential growth, and far less for linear."""
    half = (r.size + 1) // 2
    return float(np.polyfit(r[-half:], log_times[-half:], 1)[0] / np.polyfit(r[:half], log_times[:half], 1)[0])


_ESTIMATES = {"one_jump_paper": "eq. 33", "with_fluctuations": "eq. 17", "normal": "eq. 34"}


def fig6(mixed: Data) -> Findings:
    r = mixed.values("r")
    some = r[np.unique(np.linspace(1, r.size - 1, 6).round().astype(int))]  # the first is below the saddle node
    facts = [of_rules.theory(mixed.site_model(r=value)) for value in some]
    times = {
        name: 10 ** np.array([f["extinction_estimates"][f"log10_{key}"] for f in facts])
        for key, name in _ESTIMATES.items()
    }
    times["exact chain"] = np.array([f["mean_extinction_time"] for f in facts])
    chart = mixed.chart("extinction-time", "co-operation on 100 sites")
    lines = [Trace("line", some, values, name, i) for i, (name, values) in enumerate(times.items(), 1)]
    yield replace(chart, layers=[*chart.layers[:2], replace(chart.layers[2], label="simulations"), *lines])

    died_at = mixed.by_replicate("extinct_at")
    fates = np.stack([np.fmin(died_at, mixed.by_replicate("end_time")), np.isfinite(died_at)]).T  # [replicate, r]

    def log_times(rows: Floats) -> Floats:
        return np.asarray(np.log10(rows[..., 0].sum(axis=0) / rows[..., 1].sum(axis=0)))

    simulated = 10 ** log_times(fates)
    linear = np.log10(np.linspace(simulated[0], simulated[-1], r.size))
    yield Claim(
        "The time to extinction grows exponentially with b",
        "slope of its logarithm in the upper half of b, over that in the lower",
        near(1),
        resampled(lambda rows: _steepening(r, log_times(rows)), fates),
        Control("linear growth between the same ends", Measured(_steepening(r, linear))),
        reason="It grows faster than that: its logarithm curves upwards, as the exact chain's does.",
        hindsight=True,
    )
    last = {name: np.log10(values[-1]) for name, values in times.items()}

    def excess(estimate: float) -> Measured:
        return resampled(lambda rows: estimate - log_times(rows)[-1], fates)

    def gain(estimate: float) -> Measured:
        return resampled(
            lambda rows: abs(last["eq. 34"] - log_times(rows)[-1]) - abs(estimate - log_times(rows)[-1]), fates
        )

    def bound(density: float) -> Measured:
        rule = mixed.site_model(r=r[-1]).rule_array()
        return Measured(np.exp(100 * large_deviations.rate(rule, np.inf, density, density, exact=False)))

    powers = f"at r = {r[-1]:g}, in powers of ten"
    statement = "The normal approximation, eq. 34, greatly overestimates it"
    control = Control("the exact chain", excess(last["exact chain"]))
    yield Claim(statement, f"excess {powers}", over(1), excess(last["eq. 34"]), control)
    control = Control("a time of one step", gain(0))
    for name, reason in (("eq. 17", ""), ("eq. 33", "A single jump is far rarer than a run of small steps.")):
        statement = f"The estimate of {name} is closer than that"
        yield Claim(statement, f"gain {powers}", over(0), gain(last[name]), control, reason=reason)
    yield Claim(
        "The bound of eq. 32 grows exponentially with n",
        "its value at n = 100",
        over(1.01),
        bound(facts[-1]["extinction_estimates"]["threshold"]),
        Control("staying at the stable point", bound(facts[-1]["fixed_points"][-1]["density"])),
        reason="It is always 1: staying at a fixed point is the typical step, whose rate is 0.",
    )


def fig7(mixed: Data, normal: Data, mean_field: Data) -> Findings:
    paths = {}
    for data in (mixed, mean_field, normal):
        prey, predator = (data.series(name)[:, :201] for name in ("prey", "predator"))
        lasting = np.argmax(predator[:, -1] * prey[:, -1] > 0)
        paths[data.archive.model] = prey[lasting], predator[lasting]
    for name, (prey, predator) in paths.items():
        time = np.arange(float(prey.size))
        yield Chart(
            f"(a) {name}",
            Axis("time"),
            Axis("density"),
            [Trace("line", time, prey, "prey"), Trace("line", time, predator, "predator", 1)],
        )
    for name, (prey, predator) in paths.items():
        yield Chart(
            f"(b) {name}",
            Axis("prey", limits=(0, 1.4)),
            Axis("predator", limits=(0, 2)),
            [Trace("line", prey, predator)],
        )
    yield from in_hindsight(_predation_claims(mixed, normal, mean_field))


def _predation_claims(mixed: Data, normal: Data, mean_field: Data) -> Findings:
    def survivors(data: Data) -> Measured:
        return Measured(float(np.count_nonzero(data.column("final"))))

    for data, name, published in ((mixed, "the simulation", 1042), (normal, "the normal approximation", 975)):
        yield Claim(
            f"In {name} both species always die out",
            "runs with survivors at the end",
            exactly(0),
            survivors(data),
            Control("the one run of the mean field", survivors(mean_field)),
            reason="Now and then the prey outlive the predators and persist. The paper's 100 runs could miss that.",
        )
        measure = "mean time; the range is two standard errors of the paper's 100 runs"
        yield Claim(f"That takes {published} steps on average", measure, about(published, 0.2), data.mean("extinct_at"))
    for species in ("prey", "predator"):
        simulated, approximate, noiseless = (_moments(data, species) for data in (mixed, normal, mean_field))
        for i, word in enumerate(("mean", "variance")):
            yield Claim(
                f"The two agree within 1/n in the {species} {word}",
                "difference, while both species live",
                within(0, 0.005),
                simulated[i].minus(approximate[i]),
                Control("the mean field", simulated[i].minus(noiseless[i])),
            )


def _moments(data: Data, species: str) -> tuple[Measured, Measured]:
    """The moments of a species' series, over the steps in which both species are alive."""
    alive = (data.series("prey") > 0) & (data.series("predator") > 0)
    values = np.where(alive, data.series(species), 0)
    sums = np.column_stack([alive.sum(axis=1), values.sum(axis=1), (values**2).sum(axis=1)])

    def moment(rows: Floats, order: int) -> float:
        return float(rows[:, order].sum() / rows[:, 0].sum())

    mean = resampled(lambda rows: moment(rows, 1), sums)
    return mean, resampled(lambda rows: moment(rows, 2) - moment(rows, 1) ** 2, sums)


def strategies(lattice: Data) -> Findings:
    excluded, together = {}, {}
    for s in lattice.values("s").tolist():
        contest, scramble = (lattice.series(name, s=s) for name in ("contest", "scramble"))
        time = np.arange(301.0)
        layers: list[Layer] = [
            Trace("line", time, scramble[0, : time.size], "scramble"),
            Trace("line", time, contest[0, : time.size], "contest", 1),
        ]
        yield Chart(f"s={s}", Axis("time"), Axis("density"), layers)
        excluded[s] = mean_of((contest[:, -1] == 0) & (scramble[:, -1] > 0))
        together[s] = mean_of((contest[:, -1] > 0) & (scramble[:, -1] > 0))
    statement, measure = "When well mixed, scramble drives contest out", "share of runs that end with scramble alone"
    yield Claim(statement, measure, exactly(1), excluded[30], Control("s = 1", excluded[1]))
    statement, measure = "Under local dispersal the two coexist", "share of runs that end with both, at s = 1"
    yield Claim(statement, measure, exactly(1), together[1], Control("global dispersal", together[30]), hindsight=True)


STUDIES = [
    Study(fig2, Sweep("johansson-fig2", "replicates=20")),
    Study(fig3, Sweep("johansson-fig3", "replicates=5 r=1.2:4:0.4")),
    Study(fig4, Sweep("johansson-fig4", "replicates=4"), Sweep("johansson-fig4-normal", "replicates=4")),
    Study(fig5, Sweep("johansson-fig5")),
    Study(fig6, Sweep("johansson-fig6", "r=3.35:3.59:0.04 steps=200000 replicates=40")),
    Study(
        fig7,
        Sweep("johansson-fig7", "replicates=100"),
        Sweep("johansson-fig7-normal", "replicates=100"),
        Sweep("johansson-fig7-mean-field"),
    ),
    Study(strategies, Sweep("johansson-strategies", "replicates=4")),
]
