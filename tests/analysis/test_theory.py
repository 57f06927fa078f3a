import json
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.theory import exact_chain, large_deviations
from ecotui.commands.output import show_json
from ecotui.commands.theory_report import rule_lines, theory_lines
from ecotui.models.sites.well_mixed import WellMixed
from tests.reference.sites import OWN
from tests.support import assert_mean, assert_pmf, assert_refused, cli, quick_at, succeeds

AT_ANY_RANGE = (
    "first step",
    "growth when rare",
    "spreading speed",
    "critical size",
    "mean and sd",
    "threshold",
    "siblings",
)


def theory(arguments):
    """The JSON. The words are made from the same facts, to spare deriving them again."""
    with mock.patch("ecotui.commands.theory.show_json", wraps=show_json) as shown:
        text = succeeds("theory", *arguments.split(), "--json")
    assert (rule_lines if "--inverse" in arguments else theory_lines)(*shown.call_args.args)
    return json.loads(text)


def test_contest_and_scramble():
    facts = theory("well-mixed rule=contest r=2 q=0.2 sites=100")
    assert [(round(p["density"], 5), p["stable"]) for p in facts["fixed_points"]] == [(0, False), (1.59362, True)]
    assert (round(facts["fixed_points"][1]["sd"], 4), round(facts["quasi_stationary"]["mean"], 4)) == (0.1410, 1.5922)
    facts = theory("normal r=6 q=0.5")
    for x, variance in ((1.792, 7.312), (0.5, 6.861)):
        assert theory(f"normal r=6 q=0.5 initial={x}")["first_step"]["variance"] == [
            [pytest.approx(variance, abs=5e-4)]
        ]
    assert facts["fixed_points"][1]["eigenvalues"] == [[pytest.approx(1 - np.log(6)), 0]]


@pytest.mark.parametrize(
    ("r", "time"),
    quick_at({0, 4}, [(3.35, 54.669174), (3.45, 398.73528), (3.5, 2264.3657), (3.63, 1122971.3), (4, 4.54e16)]),
)
def test_exact_extinction_times(r, time):
    matrix = exact_chain.transitions(WellMixed(rule="cooperation", r=r, q=0.01, sites=100))
    assert exact_chain.mean_times(matrix)[round(100 * r)] == pytest.approx(time, rel=1.2e-3 if r == 4 else 5e-8)


@pytest.mark.parametrize("params", quick_at({1}, [{"rule": OWN, "q": 0.6}, {"r": 4.5, "clustering": 1.5}]))
def test_the_chain_is_the_simulation(params):
    params |= {"sites": 6, "initial": 1.5}
    runs = [ecotui.run("well-mixed", steps=3000, seed=1, replicate=i, **params) for i in range(1500)]
    matrix = exact_chain.transitions(WellMixed(**params))
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert_pmf([round(run.density[2] * 6) for run in runs], (matrix @ matrix)[9])
    chances, lifetime = np.eye(len(matrix))[9], 0
    for _ in range(3000):
        chances, lifetime = chances @ matrix, lifetime + 1 - chances[0]
    assert_mean([run.extinct_at or 3000 for run in runs], lifetime)


def test_the_chain_knows_its_limits():
    assert "never" in succeeds("theory", "well-mixed", "rule=contest", "r=2", "sites=10")
    assert "limited to" in theory("well-mixed sites=100000")["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "expected", "precision"),
    quick_at(
        {0, 1, 4},
        [
            ("mean-field --along r=0.5:20", {"extinction": 1, "flip": np.e**2}, 1e-5),
            ("mean-field rule=cooperation --along r=1:6", {"fold": 3.3509189}, 1e-7),
            ("local s=1 --along r=2:40", {"extinction": 29.828}, 5e-4),
            ("local s=2 --along r=100:130", {"extinction": 117.83}, 5e-3),
            ("local s=2 --along r=2:20", {"flip": 9.7654}, 5e-5),
            ("local s=5 --along r=2:20", {"flip": 7.6827}, 5e-5),
            ("local s=2000 --along r=2:20", {"flip": np.e**2}, 1e-5),
            ("mean-field rule=contest --along r=2:20", {}, 0),
        ],
    ),
)
def test_thresholds(arguments, expected, precision):
    events = json.loads(succeeds("theory", *arguments.split(), "--json"))["bifurcations"]
    assert len(events) == len(expected)
    assert {event["kind"]: event["value"] for event in events} == pytest.approx(expected, abs=precision)


@pytest.mark.slow
def test_predators_invade_and_then_start_a_cycle():
    invasion, cycle = theory("mean-field rule=predator-prey r=4.2 --along r2=1.1:3")["bifurcations"]
    assert (invasion["kind"], invasion["value"]) == ("extinction", pytest.approx((4.2 - 0.5) / 3.2, abs=1e-5))
    beta = cycle["value"]
    x, y = np.log((beta - 0.5) / (beta - 1)), np.log(4.2 * (beta - 1) / (beta - 0.5))
    assert cycle["kind"] == "neimark-sacker" and 1 - x + x * y * (beta - 1) == pytest.approx(1)  # the determinant


def test_invasion():
    contest, scramble = theory("mean-field rule=scramble-contest r=5 r2=6")["invasion"]
    assert (contest["verdict"], contest["growth"]) == ("fails", pytest.approx(np.log(5 / 6)))
    assert (scramble["verdict"], scramble["growth"]) == ("invades", pytest.approx(np.log(6)))


def test_the_variance_on_a_periodic_orbit_is_the_simulations():
    points = sorted(
        theory("well-mixed r=10 q=0.5 sites=1000000")["attractor"]["points"], key=lambda point: point["density"]
    )
    density = ecotui.run("well-mixed", r=10, q=0.5, sites=10**6, steps=40_000, seed=1).density[1000:]
    for point, phase in zip(points, sorted([density[::2], density[1::2]], key=np.mean), strict=True):
        assert_mean([block.std() for block in np.array_split(phase, 20)], point["sd"])


def test_rate_functions_and_estimates():
    facts = theory("normal rule=cooperation r=3.5 q=0.01 sites=100 --rate 1.5,2.5")
    assert (round(facts["rate"]["exact"], 5), round(facts["rate"]["paper"], 5)) == (0.15876, 0.17495)
    (_, u, s), estimates = facts["fixed_points"], facts["extinction_estimates"]

    def paper(x):
        y, p = u["density"] / 3.5, stats.poisson.sf(1, x)
        return y * np.log(y / p) + (1 - y) * np.log((1 - y) / (1 - p))

    x = np.linspace(u["density"], 6, 20_001)
    risk = np.trapezoid(stats.norm.pdf(x, s["density"], s["sd"]) * np.exp(-100 * paper(x)), x)
    expected = [
        2 * np.exp(100 * paper(s["density"])),
        1 / risk,
        1 / stats.norm.cdf(u["density"], s["density"], s["sd"]),
    ]
    assert [
        10 ** estimates[f"log10_{key}"] for key in ("one_jump_paper", "with_fluctuations", "normal")
    ] == pytest.approx(expected, 1e-3)
    assert theory("normal rule=contest r=2 --rate 3,1")["rate"]["paper"] is None  # out of reach


def test_overcrowding_and_the_total_variation_bound():
    lone = 20 / np.e * np.exp(-20 / np.e)
    assert theory("lattice r=20 side=11")["overcrowding"]["probability"] == pytest.approx((1 - lone) ** 121)
    bounds = []
    for s in (1, 3, 10, 50):
        m, k = (2 * s + 1) ** 2, np.arange(60)
        parents = np.arange(m + 1)
        arrivals = stats.binom.pmf(parents, m, 0.2) @ stats.binom.pmf(k, 8 * parents[:, None], 1 / m)
        bounds.append(large_deviations.total_variation_bound(8, 1, s, 0.2))
        assert np.abs(arrivals - stats.poisson.pmf(k, 1.6)).sum() / 2 < bounds[-1]
    assert bounds == sorted(bounds, reverse=True) and bounds[-1] < 0.02


def test_the_inverse():
    assert theory("ricker r=4 --inverse")["offspring"][:4] == [0, 4, 0, 0] and theory("skellam --inverse")["possible"]
    assert "no: a site with 3" in succeeds("theory", "logistic", "r=3", "--inverse")
    logistic = theory("logistic r=3 --inverse")
    assert logistic["offspring"] == [-3 * k * (k - 2) for k in range(13)] and "with 3 individuals" in logistic["reason"]
    assert theory("polynomial coefficients=0,3,-3 --inverse")["offspring"] == logistic["offspring"]
    for name, value in (("hassell", 2 * 0.1 * 1.02**-6), ("beverton-holt", 2 * (1 - 1.02**-5))):
        rule = theory(f"{name} r=2 clustering=5 --inverse")["offspring"]
        assert stats.poisson.pmf(range(13), 0.1) @ rule == pytest.approx(value)


def test_mistakes():
    assert_refused(cli("theory", "local", "r=1:5"), "--along")
    assert_refused(cli("theory", "local", "--along", "r=5:1"), "r=1:30")
    assert_refused(cli("theory", "local", "--along", "s=1:5"), "continuously")
    assert_refused(cli("theory", "riker", "--inverse"), "did you mean")


@pytest.mark.parametrize(
    ("model", "marked"),
    quick_at(
        {1, 4},
        [
            ("lattice s=1", True),
            ("patch-lattice s=1", True),
            ("lattice s=50", False),
            ("patch-lattice noise=none", False),
            ("local", False),
        ],
    ),
)
def test_each_line_that_needs_global_dispersal_says_so(model, marked):
    for more in (["r=25"], ["r=5"], ["--along", "r=2:8"]):
        arguments = ("theory", *model.split(), *more)
        lines = [line for line in succeeds(*arguments).splitlines()[:-1] if not line.startswith(AT_ANY_RANGE)]
        assert lines and all(("under global dispersal only" in line) == marked for line in lines)
        report = json.loads(succeeds(*arguments, "--json"))
        for item in (*report["fixed_points"], report["attractor"], *report.get("bifurcations", ())):
            assert item.get("assumes") == ("global dispersal" if marked else None)
        assert ("attractor" in report["assumes"]) == marked
