import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import exp
from scipy import ndimage, stats

import ecotui
from ecotui.models.sites.local import Local
from ecotui.models.sites.mean_field import MeanField
from ecotui.models.sites.normal import Normal
from ecotui.models.sites.two_patch import TwoPatch
from ecotui.models.sites.well_mixed import WellMixed
from tests.reference import sites as reference
from tests.reference.sites import OWN, OWN_PAIR
from tests.support import P_LEAST, assert_mean, assert_refused, assert_same_mean, cli, quick_at

PREDATION = {"rule": "predator-prey", "r": [4.2, 2], "q": [0.6, 0.5], "initial": [0.405, 1.03]}


def ensemble(model, count, series="tail", tail=1, **params):
    record = {"series": series, "tail": tail, "snapshots": "none"}
    config = {"model": model, "seed": 1, "replicates": count, "params": params, "record": record}
    return ecotui.sweep(config, "ensemble.h5", workers=1, force=True)


def finals(model, count, **params):
    archive = ensemble(model, count, **params)
    return np.hstack([archive.window(np.arange(count), name)[1] for name in archive.series_names[-2:]])


def assert_alike(plain, fast):
    for a, b in zip(np.transpose(plain), fast.T, strict=True):
        assert_same_mean(a, b)
        assert stats.ks_2samp(a.round(9), b.round(9), method="asymp").pvalue > P_LEAST


def own_r(rule, r):
    return {"rule": rule} if isinstance(rule, dict) else {"rule": rule, "r": r}


CASES = [
    ("cooperation", [4.5], [0.5], [2.0]),
    (OWN, [0], [0.7], [1.5]),
    ("scramble-contest", [4, 3], [1, 0.5], [1.0, 0.4]),
    ("predator-prey", [4.2, 2], [0.6, 0.5], [1.0, 0.6]),
    ("predator-prey-unlimited", [2, 2], [0.5, 0.5], [1.0, 0.6]),
    (OWN_PAIR, [0, 0], [0.5, 1], [1.0, 0.4]),
]


@pytest.mark.parametrize(("rule", "r", "q", "initial"), quick_at({1, 3}, CASES))
def test_the_lattice_agrees_with_the_reference_under_every_rule(rule, r, q, initial):
    rng, params = np.random.default_rng(1), {"q": q, "s": [1, 2][: len(q)], "side": 5, "initial": initial, "steps": 3}
    plain = [reference.lattice(rng, rule, r, **params) for _ in range(500)]
    assert_alike(plain, finals("lattice", 1500, **own_r(rule, r), **params))


@pytest.mark.parametrize(
    ("rule", "r", "q", "initial", "sites", "clustering"),
    quick_at(
        {0, 3, 6, 8, 9, 10},
        [
            *((*case, 15, None) for case in CASES),
            (*CASES[1], 15, 0.5),
            (*CASES[5], 15, 2),
            (OWN, [0], [0.7], [4.0], 50, None),  # by histogram
            ("scramble", [30], [0.5], [17.0], 12, 0.4),  # site by site
            (OWN_PAIR, [0, 0], [0.5, 1], [16.0, 1.0], 6, None),
        ],
    ),
)
def test_well_mixed_agrees_with_the_reference(rule, r, q, initial, sites, clustering):
    rng, params = (
        np.random.default_rng(1),
        {"q": q, "sites": sites, "initial": initial, "steps": 1, "clustering": clustering},
    )
    plain = [reference.well_mixed(rng, rule, r, **params) for _ in range(1000)]
    assert_alike(plain, finals("well-mixed", 2500, **own_r(rule, r), **params))


@pytest.mark.parametrize(
    ("model", "rule", "initial", "more"),
    quick_at(
        {0, 1, 2, 3},
        [
            ("well-mixed", OWN, [1.7], {"sites": 10**7}),
            ("well-mixed", OWN, [1.7], {"sites": 3000, "clustering": 1.5}),
            ("well-mixed", OWN_PAIR, [1.2, 0.7], {"sites": 3000}),
            ("normal", OWN_PAIR, [1.2, 0.7], {"sites": 3000}),
            ("lattice", OWN_PAIR, [1.2, 0.7], {"side": 50}),
        ],
    ),
)
def test_one_step_of_a_rule_from_no_paper_has_the_derived_mean_and_variance(model, rule, initial, more):
    params, sites = {"rule": rule, "q": 0.8, "initial": initial}, more.get("sites", 2500)
    system = WellMixed(**params, clustering=more.get("clustering")).recurrence()
    mean, _, variance = (part[0] for part in system(np.array(initial)))
    excess = finals(model, 2500, steps=1, **params, **more) - mean
    for i, j in zip(*np.triu_indices(len(initial)), strict=True):
        assert_mean(excess[:, i], 0, rounding=2 / sites)  # the theory is exact to order 1/sites
        assert_mean(excess[:, i] * excess[:, j] * sites, variance[i, j])


densities, broods = st.floats(1e-9, 12), st.integers(1, 30)


@given(densities, broods, st.floats(0.1, 50))
def test_the_mean_field_gives_the_four_classic_maps(x, r, shape):
    forms = {
        ("scramble", None): r * x * exp(-x),
        ("contest", None): -r * np.expm1(-x),
        ("scramble", shape): r * x * (1 + x / shape) ** (-shape - 1),
        ("contest", shape): -r * np.expm1(-shape * np.log1p(x / shape)),
        ("contest", 1): r * x / (1 + x),
        ("cooperation", None): r * stats.poisson.sf(1, x),
    }
    for (rule, clustering), expected in forms.items():
        model = MeanField(rule=rule, r=r, clustering=clustering)
        ran = ecotui.run("mean-field", rule=rule, r=r, clustering=clustering, initial=x, steps=1).density[1]
        assert ran == pytest.approx(expected, rel=1e-11, abs=0) == model.recurrence()(np.array([x]))[0][0, 0]
        assert model.mean_field(np.array([x]))[0] == pytest.approx(expected, abs=1e-12)


@given(densities, densities, broods)
def test_variances_and_two_species_maps_equal_the_papers_closed_forms(x, y, r):
    def derived(state, **params):
        return [part[0] for part in Normal(**params).recurrence()(np.array(state))]

    contest = r * 0.8 * (1 - exp(-x)) + r**2 * exp(-x) * (1 - (1 + x) * exp(-x))
    scramble = r * 0.5 * x * exp(-x) + r**2 * x * exp(-x) * (1 - (1 - x + x * x) * exp(-x))
    assert derived([x], rule="contest", r=r, q=0.2)[2] == pytest.approx(contest, abs=1e-10)
    assert derived([x], r=r, q=0.5)[2] == pytest.approx(scramble, abs=1e-10)
    assert derived([x, y], rule="scramble-contest", r=r)[0] == pytest.approx(
        [r * (1 - exp(-x)) * exp(-y), r * y * exp(-y)]
    )
    fed, each = 1 - exp(-x), 0.5 * exp(-x) + 2 * (1 - exp(-x))
    assert derived([x, y], rule="predator-prey-unlimited", r=[4.2, 2])[0] == pytest.approx(
        [4.2 * x * exp(-y), y * each]
    )
    mean, jacobian, variance = derived([x, y], **PREDATION)
    assert mean == pytest.approx([4.2 * x * exp(-x - y), y * each])
    assert jacobian.ravel() == pytest.approx([4.2 * (1 - x) * exp(-x - y), -mean[0], y * 1.5 * exp(-x), each])
    second = np.diag([4.6 * mean[0], y * (0.5 * exp(-x) + 2 * 2.5 * fed) + y * y * (0.25 * exp(-x) + 4 * fed)])
    np.testing.assert_allclose(
        variance, second - np.outer(mean, mean) - jacobian @ np.diag([x, y]) @ jacobian.T, atol=1e-9
    )


@given(st.floats(0.001, 0.9), st.floats(1, 40), st.integers(1, 8), st.sampled_from([1, 0.5, 0.1]))
def test_local_equals_its_closed_form(x, r, s, q):
    m = (2 * s + 1) ** 2
    a = 1 - q / m
    expected = r * x * a ** (r / q - 1) * (1 - x + x * a ** (r / q)) ** (m - 1)
    assert Local(r=r, s=s, q=q).recurrence()(np.array([x, 0.05]))[0][0, 0] == pytest.approx(expected, rel=1e-9)


def test_local_equals_the_sum_over_neighbours_for_another_rule():
    shares, parents = np.array([0.2, 0.1, 0.15]), np.indices((10, 10)).reshape(2, -1).T
    parents = parents[parents.sum(axis=1) <= 9]
    weights = stats.multinomial.pmf(np.c_[parents, 9 - parents.sum(axis=1)], 9, [0.2, 0.1, 0.7])
    arrivals = [weights @ stats.binom.pmf(k, parents @ [4, 10], 0.5 / 9) for k in range(3)]
    following = Local(rule={"offspring": [0, 2, 5, 0]}, q=0.5).recurrence()(shares)[0][0]
    np.testing.assert_allclose(following, [*arrivals[1:], 1 - sum(arrivals)])


@pytest.mark.parametrize(
    "model", [MeanField(rule=OWN_PAIR, clustering=2), Local(rule=OWN, q=0.5, s=2), TwoPatch(rule=OWN_PAIR, s=[3, 60])]
)
def test_jacobians_are_the_slopes(model):
    system, x = model.recurrence(), model.first_state()
    step = 1e-6 * np.eye(x.size)
    np.testing.assert_allclose(system(x)[1][0], (system(x + step)[0] - system(x - step)[0]).T / 2e-6, atol=1e-7)


def test_periods_and_lyapunov_exponents():
    def summaries(model, **params):
        return ecotui.run(model, steps=400_000, tail=390_000, seed=1, **params).summaries

    assert summaries("mean-field", r=7)["lyapunov"] == pytest.approx(-0.0556, abs=5e-5)
    assert summaries("mean-field", r=[7])["lyapunov"] == pytest.approx(np.log(np.log(7) - 1))  # the general kernel
    assert_mean(
        [summaries("mean-field", r=20, initial=x)["lyapunov"] for x in np.linspace(0.3, 2, 8)], 0.385, rounding=5e-4
    )
    np.testing.assert_equal([summaries("mean-field", r=r)["period"] for r in (7, 10, 13, 20)], [1, 2, 4, np.nan])
    np.testing.assert_equal([summaries("local", s=3, r=r)["period"] for r in (16, 21)], [4, np.nan])


def test_two_patches_swing_against_each_other():
    def runs(s):
        return [ecotui.run("two-patch", r=30, s=s, steps=3000, tail=200, seed=1, replicate=i) for i in range(20)]

    for s in (15, 25, 45, 70):
        assert all(run.summaries["sd"] < 1e-6 for run in runs(s)), s
    assert runs(45)[0].summaries["mean"] == pytest.approx(5.3958, abs=5e-5)
    unsettled = []
    for s in range(33, 37):
        delta, results = s * (s + 1) / (201 * (2 * s + 1)), runs(s)
        x = np.array([run.density[0] + np.array([1, -1]) * run.series["difference"][0] for run in results]).T
        means = []
        for _ in range(3000):
            births = 30 * x * exp(-x)
            x = births + delta * (births[::-1] - births)
            means.append(x.mean(axis=0))
        unsettled.append([np.std(means[-200:], axis=0) > 1e-6, [run.summaries["sd"] > 1e-6 for run in results]])
    plain, found = np.hstack(unsettled)
    assert found.any() and found.tolist() == plain.tolist()
    assert max(abs(run.series["difference"][-1]) for run in runs(78)) < 1e-6 < abs(runs(70)[0].series["difference"][-1])


@pytest.mark.parametrize(("model", "mean", "error"), [("well-mixed", 1049, 33), ("normal", 884, 19)])
def test_predators_and_prey_die_out(model, mean, error):
    times = ensemble(model, 600, series="none", sites=200, steps=20_000, **PREDATION).runs["extinct_at"]
    assert np.isnan(times).mean() < 0.05  # prey that outlast their predators live on
    assert_mean(times[~np.isnan(times)], mean, error)


@pytest.mark.slow
def test_contest_is_lost_to_scramble_unless_dispersal_is_short():
    def runs(model, count, **more):
        params = {"rule": "scramble-contest", "r": 12, "q": 0.5, "steps": 1000, "seed": 1}
        return [ecotui.run(model, replicate=i, **params | more).series for i in range(count)]

    rng = np.random.default_rng(1)
    lost = [np.argmin(run["contest"] > 0) for run in runs("well-mixed", 300, sites=3600, steps=200)]
    assert_same_mean([reference.contest_lost(rng, 12, 0.5, 3600) for _ in range(150)], lost)
    together = runs("lattice", 6, side=60, s=1)
    for name, value in (("contest", 1.61), ("scramble", 2.09)):
        means = [run[name][200:].mean() for run in together]
        assert_mean(means, value, np.std(means, ddof=1), 0.005)
    assert all(run["contest"][-1] == 0 for run in runs("lattice", 2, side=60, s=2, initial=[0.5, 0.5]))


def test_each_species_keeps_to_its_own_range():
    run = ecotui.run("lattice", rule="scramble-contest", s=[1, 6], side=41, initial=0.01, steps=1, seed=1)
    before, after = np.array(run.snapshots) > 0
    reach = [
        [(after[i] <= ndimage.maximum_filter(before[i], 2 * s + 1, mode="wrap")).all() for s in (1, 6)] for i in (0, 1)
    ]
    assert reach == [[True, True], [False, True]]


@pytest.mark.parametrize("model", ["lattice side=5", "well-mixed", "mean-field", "normal", "two-patch"])
def test_unbounded_growth_stops_the_run(model):
    result = cli("run", *model.split(), "rule=predator-prey-unlimited", "r=3", "initial=[1,0]", "seed=1")
    assert result.returncode == 0 and "exploded: unbounded growth" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("lattice rule={offspring=[0,-1,2]}", "offspring[1] is -1"),
        ("lattice rule={offspring=[0,1,nan]}", "offspring[2] is nan"),
        ("lattice rule={offspring=[0,1e9]}", "offspring[1]"),
        ("lattice rule={offspring=[2,1]}", "offspring[0] is 2"),
        ("lattice rule={offspring=[0,'a']}", "offspring[1] is 'a'"),
        ("lattice rule={offspring=[[[0,0],[1,1]],[[0,1],[0]]]}", "offspring[1][1]"),
        ("lattice rule={offspring=[[[0,0],[1,1]],[[0,1],[3,1]]]}", "offspring[1][1][0] is 3"),
        ("lattice rule={ofspring=[0,1]}", "did you mean 'offspring'"),
        ("lattice rule={relative=true}", "offspring is missing"),
        ("lattice rule={offspring=[0,3]} r=4", "relative = true"),
        ("lattice r=[1,2]", "2 values for 1 species"),
        ("local rule=predator-prey", "two species"),
        ("local s=0", "at least 1"),
        ("two-patch delta=0.1 s=3", "either delta"),
        ("mean-field survival=0.2", "predator-prey"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(arguments, words):
    assert_refused(cli("run", *arguments.split()), words)
