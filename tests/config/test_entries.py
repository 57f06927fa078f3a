"""Dotted names: one entry of a table or a list, wherever a parameter's name can stand."""

import json
import tomllib
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, Field, model_validator

import ecotui
from ecotui.analysis.experiments.shared_chance import why_points_are_dependent
from ecotui.analysis.patterns.stored_landscapes import habitat_of
from ecotui.config import checking
from ecotui.config import settings as typed
from ecotui.config.checking import check_config
from ecotui.config.settings import apply_settings
from ecotui.config.toml_text import toml_value
from ecotui.core.checked import STRICT
from ecotui.core.errors import InputError
from ecotui.models.parameters import build
from ecotui.models.patches.step_map import StepMap
from ecotui.runner.live.session import Session
from ecotui.runner.live.setup import setup_of_name
from ecotui.runner.plan import make_plan
from ecotui.runner.replay import replay
from ecotui.tui.live.knobs import knobs_of
from ecotui.tui.screens.launch_fields import blank_fields, draft, fields_of
from tests.support import assert_refused, cli, succeeds, write_config

PAIR = {"rule": "predator-prey", "side": 15, "steps": 20, "r": 4}
TYPED_PAIR = "lattice rule=predator-prey side=15 steps=20 r=4 seed=1"
MAPPED = "lattice habitat=cover.csv steps=10 r=5 seed=1 classes={1=0,2=1,4=0.5}"


@pytest.fixture
def cover():
    codes = np.random.default_rng(0).choice([1, 2, 4], (12, 12))
    np.savetxt("cover.csv", codes, "%d", ",")
    return codes


def of_settings(words):
    model, *settings = words.split()
    return check_config(apply_settings({"model": model}, settings))


def of_toml(text, model="lattice"):
    return check_config(checking.parse_toml(f'model = "{model}"\n{text}'))


def models_of(config):
    design = make_plan(config).design
    return [build(config.model, design.params_at(run)) for run in range(len(design))]


def streams_of(config):
    return [json.dumps(model.stream_key(), sort_keys=True) for model in models_of(config)]


def all_series(archive):
    return [archive.series(run).tolist() for run in range(len(archive))]


def pair_sweep(output, **changes):
    return ecotui.sweep({"model": "lattice", "seed": 1, "params": PAIR} | changes, output, workers=1)


# Spellings

SPECIES_VALUES = {
    "s": st.integers(0, 7),
    "r": st.integers(0, 30) | st.floats(0, 30),
    "initial": st.floats(0, 2),
    "q": st.floats(0.1, 1),
    "kernel": st.sampled_from(["square", "gaussian", {"weights": [[1, 0, 2]]}]),
}


@settings(max_examples=20)
@given(st.sampled_from(list(SPECIES_VALUES)), st.data())
def test_every_spelling_selects_the_same_random_stream(name, data):
    prey, predator, other = (data.draw(SPECIES_VALUES[name]) for _ in range(3))
    first, second, third = (toml_value(value).replace(" ", "") for value in (prey, predator, other))
    typed_start, start = "lattice rule=predator-prey", '[params]\nrule = "predator-prey"\n'
    expected = streams_of(of_toml(f"{start}{name} = [{first}, {second}]"))
    spellings = [
        of_settings(f"{typed_start} {name}={first} {name}.predator={second}"),
        of_settings(f"lattice {name}.prey={first} {name}={second} rule=predator-prey")
        if not isinstance(predator, dict)
        else of_settings(f"{typed_start} {name}={second} {name}.prey={first}"),
        of_settings(f"{typed_start} {name}=[{first},{third}] {name}.predator={second},"),
        of_settings(f"{typed_start} {name}={first}, {name}.predator={second}"),
        of_toml(f"{start}{name}.predator = {second}\n{name}.prey = {first}"),
        of_toml(f'{start}{name} = {first}\n"{name}.predator" = {second}'),
        of_toml(f"{start}{name} = {first}\n[sweep]\n{name}.predator = [{second}]"),
        of_toml(f'{start}{name} = {second}\n[sweep]\n"{name}.prey" = [{first}]'),
        of_toml(f"{start}[cases]\n{name}.prey = [{first}]\n{name}.predator = [{second}]"),
        of_toml(f'cases = [{{ "{name}.prey" = {first} }}]\n{start}{name} = {second}'),
        of_toml(f'{start}{name} = {first}\n[sample]\nmethod = "random"\ncount = 1\n{name}.predator = [{second}]'),
    ]
    for config in spellings:
        assert streams_of(config) == expected
        again = check_config(tomllib.loads(config.toml(1)))  # as a Slurm job reads it from the archive
        assert again.design(1).digest == config.design(1).digest


@pytest.mark.parametrize(
    ("dotted", "whole"),
    [
        ("lattice rule={offspring=[0,5,0]} rule.offspring.2=1,", "lattice rule={offspring=[0,5,1]}"),
        ("lattice rule.offspring=[0,1,0], rule.relative=true", "lattice rule={offspring=[0,1,0],relative=true}"),
        ("lattice rule.offspring=[0,5] rule.per_capita=true,", "lattice rule={offspring=[0,5],per_capita=true}"),
        ("lattice rule.offspring=[0,5] rule=contest", "lattice rule=contest"),
        ("lattice kernel.weights=[[1,1,1]] kernel.weights.0.1=3,", "lattice kernel={weights=[[1,3,1]]}"),
        (
            "lattice rule=predator-prey kernel.prey=square kernel.weights=[[1,1,1]] kernel.weights.0.2=3,",
            'lattice rule=predator-prey kernel=["square",{weights=[[1,1,3]]}]',
        ),
        (
            'mean-field initial.fox=2, rule.offspring=[[[0,0],[3,0]],[[0,0],[0,2]]] rule.species=["hare","fox"]',
            'mean-field initial=[0.5,2] rule={offspring=[[[0,0],[3,0]],[[0,0],[0,2]]],species=["hare","fox"]}',
        ),
        ("lattice rule=predator-prey s.prey=1:3 s=[4,5]", "lattice rule=predator-prey s=[4,5]"),
        ("lattice rule=predator-prey s.prey=1:3 s.prey=2", "lattice rule=predator-prey s=[2,1]"),
        ("lattice rule=predator-prey s.prey=1:3 sweep.s.prey.step=2", "lattice rule=predator-prey s=[1,1],[3,1]"),
        ("points types=2 birth.type_2=0.7,", "points types=2 birth=[0.6,0.7]"),
        ("moments types=2 competition.type_1.type_2=0.02,", "moments types=2 competition=[[0.01,0.02],[0.01,0.01]]"),
        ("moments closure=power2 weights=[1,1,1] weights.0=4,", "moments closure=power2 weights=[4,1,1]"),
        ("metapopulation watch=[0,1] watch.1=2,3", "metapopulation watch=[0,2],[0,3]"),
    ],
)
def test_entries_at_any_depth_make_the_whole_value(dotted, whole):
    assert [vars(model) for model in models_of(of_settings(dotted))] == [
        vars(model) for model in models_of(of_settings(whole))
    ]


def test_fixed_entries_leave_no_trace_in_the_design():
    whole, dotted = (of_settings(f"{TYPED_PAIR} {words}").design(1) for words in ("s=[1,3]", "s.predator=3"))
    assert dotted == whole and not dotted.entries


def test_released_spellings_keep_their_own_streams():
    """Making them alike would change the numbers of released seeds."""
    for one, other in [("s=2", "s=2 s.prey=2"), ("r2=2", "r.predator=2")]:
        assert streams_of(of_settings(f"{TYPED_PAIR} {one}")) != streams_of(of_settings(f"{TYPED_PAIR} {other}"))


def test_a_sample_is_whole_only_for_the_species_with_a_square_kernel():
    ranges = '[sample]\nmethod = "sobol"\ncount = 4\ns.prey = { low = 1, high = 5 }\ns.predator = { low = 1, high = 5 }'
    for kernels in ('kernel.predator = "gaussian"', 'kernel = ["square", "gaussian"]'):
        drawn = np.array([m.s for m in models_of(of_toml(f'[params]\nrule = "predator-prey"\n{kernels}\n{ranges}'))])
        assert not (drawn[:, 0] % 1).any() and (drawn[:, 1] % 1).all()


# Tables within tables


class Stage(BaseModel):
    model_config = STRICT

    survival: float = Field(ge=0, le=1, description="Chance of surviving")
    becomes: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}

    @model_validator(mode="after")
    def _sums_to_one(self):
        if sum(self.becomes.values()) > 1:
            raise ValueError("the shares sum past 1")
        return self


class Staged(StepMap):
    stages: dict[str, Stage] = Field({"young": Stage(survival=0.5), "adult": Stage(survival=0.8)})


@pytest.fixture
def staged(monkeypatch):
    for module in (checking, typed):
        monkeypatch.setattr(module, "model_class", lambda _: Staged)


def test_a_dotted_name_changes_the_default_table_and_a_listed_table_replaces_it(staged):
    [changed] = models_of(of_settings("staged stages.adult.survival=0.9 stages.young.becomes.adult=1"))
    assert changed.stages == {"young": Stage(survival=0.5, becomes={"adult": 1}), "adult": Stage(survival=0.9)}
    replaced = of_toml("[params.stages.seed]\nbecomes = {}\n[sweep]\nstages.seed.survival = [0.1, 0.2]")
    assert [model.stages for model in models_of(replaced)] == [{"seed": Stage(survival=p)} for p in (0.1, 0.2)]
    [added] = models_of(of_settings("staged stages.old={survival=0.1},"))
    assert list(added.stages) == ["young", "adult", "old"]


def test_entries_that_constrain_each_other_are_checked_case_by_case(staged):
    columns = '[cases]\n"stages.young.becomes.adult" = [0.9, 0.1]\n"stages.young.becomes.young" = [0.1, {}]'
    assert len(models_of(of_toml(columns.format(0.9)))) == 2
    with pytest.raises(InputError, match=r"row 2.*sum past 1"):
        models_of(of_toml(columns.format(0.95)))


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ("stages.adlt.survival=0.5", "choose from young, adult"),
        ("stages.adult.survivl=0.5", "choose from survival, becomes"),
        ("stages.adult.survival=0,2", "from 0 to 1, not 2"),
    ],
)
def test_mistakes_in_nested_tables(staged, setting, told):
    with pytest.raises(InputError, match=told):
        of_settings(f"staged {setting}")


# Bad input


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (f"{TYPED_PAIR} s.wolf=2", "choose from prey, predator"),
        (f"{TYPED_PAIR} s.1=2,3", "choose from prey, predator"),
        (f"{TYPED_PAIR} kernel.wolf=gaussian", "choose from prey, predator, weights"),
        (f"{TYPED_PAIR} kernel.wieghts=[[1]]", "choose from weights"),
        (f"{TYPED_PAIR} s.prey.x=2", "has no entries"),
        (f"{TYPED_PAIR} s.prey=-1", "s.prey: must be a number from 0"),
        (f"{TYPED_PAIR} s=[1,2,3] s.prey=2", "3 values for 2 species"),
        (f"{TYPED_PAIR} s.prey=1,99", "at s.prey=99"),
        (f"{TYPED_PAIR} r2=2 r.prey=3", "r.predator"),
        (f"{TYPED_PAIR} rule=predator-prey,scramble-contest s.prey=2", "at rule=scramble-contest: s.prey"),
        ("lattice s.prey=2", "holds one value here"),
        ("lattice sid.x=2", "did you mean 'side'"),
        ("lattice side.x=2", "has no entries"),
        ("lattice rule.offspring.1=2", "rule.offspring is unset"),
        ("lattice rule.offspring=[0,5] rule.offspring.2=2", "choose from 0, 1"),
        ("lattice rule.offspring=[0,5] rule.offspring.0=0,2", "it must be 0"),
        ("lattice rule.young=2", "choose from offspring, species, per_capita, relative"),
        ("points types=2 birth.1=2", "choose from type_1, type_2"),
        ("points types=2,3 birth.type_1=2", "the species differ"),
        (f"{MAPPED} classes.3=0,1", "choose from 1, 2, 4"),
        (f"{MAPPED} classes.wood=1", "must be a whole number"),
        (f"{MAPPED} classes.4=0,2", "0 to 1"),
    ],
)
def test_a_mistake_gets_one_message(cover, words, told):
    assert_refused(cli("run", *words.split()), told)


@pytest.mark.parametrize(
    "words", ["rule=contest,scramble rule.offspring=[0,3]", "kernel=gaussian,square kernel.weights=[[1,1,1]]"]
)
def test_a_swept_name_is_not_replaced_by_a_table(words):
    with pytest.raises(InputError, match="would replace this value with a table"):
        of_settings(f"lattice {words}")


def test_swept_values_that_an_entry_makes_equal_get_a_warning():
    with pytest.warns(UserWarning, match=r"differ only in s\.predator"):
        of_settings(f"{TYPED_PAIR} s=[1,2],[1,3] s.predator=4")


def test_a_fixed_class_that_the_map_lacks_is_still_allowed(cover):
    with pytest.warns(UserWarning, match="only the classes 1, 2, 4"):
        assert of_settings(f"{MAPPED} classes.3=1").params["classes"]["3"] == 1


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('"s.prey" = 2\n[sweep]\n"s.prey" = [1, 2]', r"params.s.prey: it is also in \[sweep\]"),
        ("s.prey = 2\n[sweep]\ns.prey = [1, 2]", r"also in \[sweep\]"),
        ("s.prey = 2\n[cases]\ns.prey = [1, 2]", r"also in \[params\]"),
        ('s.prey = 2\n"s.prey" = 3', "given twice"),
        ("s = 2\ns.prey = 3", 'in quotes, like "s.prey"'),
        ("s = { start = 1, stop = 3 }", "sweep it"),
    ],
)
def test_mistakes_in_a_config(text, told):
    with pytest.raises(InputError, match=told):
        of_toml(f'[params]\nrule = "predator-prey"\n{text}')


# Archives


def test_a_swept_entry_has_the_numbers_of_the_whole_values_and_a_column_of_its_own():
    dotted, whole = pair_sweep("a.h5", sweep={"s.predator": [1, 3]}), pair_sweep("b.h5", sweep={"s": [[1, 1], [1, 3]]})
    assert all_series(dotted) == all_series(whole) and all_series(dotted)[0] != all_series(dotted)[1]
    assert ecotui.run("lattice", seed=1, **PAIR, **{"s.predator": 3}).series["density"].tolist() == all_series(whole)[1]
    assert (dotted.format_version, whole.format_version) == (3, 1) and dotted.params(1) == whole.params(1)
    for archive in (dotted, whole):
        assert archive.select("s.predator>1").tolist() == archive.select("s=[1,3] s.prey=1").tolist() == [1]
        assert_refused(cli("export", archive.path, "runs", "-w", "s.wolf=1"), "prey, predator")
    assert succeeds("export", "a.h5", "runs").startswith("run,s.predator,")
    with xarray.open_dataset("a.h5", engine="h5netcdf") as direct:
        assert direct["s.predator"].values.tolist() == dotted.to_xarray()["s.predator"].values.tolist() == [1, 3]
    replay(dotted, 1, 0, Path("again.h5").absolute())  # which refuses a run that comes out differently


def test_the_habitat_of_a_run_has_its_entry(cover):
    succeeds("run", *MAPPED.split(), "classes.4=0.25,1", "-o", "a.h5")
    with ecotui.open("a.h5") as archive:
        assert [set(habitat_of(archive, run)[cover == 4].tolist()) for run in (0, 1)] == [{0.25}, {1}]


@pytest.mark.filterwarnings("ignore:.*skipped 1 line")
@pytest.mark.parametrize(
    "text", ["classes.4,r\n0.25,3\n1,4\n", "My cases\nr;classes.4\n3;0,25\n4;1\n", '"classes.4"\n0.25\n1\n']
)
def test_entries_head_the_columns_of_cases(cover, text):
    Path("cases.csv").write_text(text)
    config = of_settings(f"{MAPPED.replace('r=5', '')} cases=cases.csv")
    assert [model.classes for model in models_of(config)] == [{"1": 0, "2": 1, "4": q} for q in (0.25, 1)]


def test_a_table_in_a_case_changes_the_one_in_params_or_else_is_whole(cover):
    start = 'cases = [{ classes.4 = 0.25 }]\n[params]\nhabitat = "cover.csv"\n'
    config = of_toml(start + "classes = { 1 = 0, 2 = 1 }")
    assert models_of(config)[0].classes == {"1": 0, "2": 1, "4": 0.25}
    assert of_toml(start).design(1).params_at(0)["classes"] == {"4": 0.25}


def test_an_archive_grows_whatever_the_spelling():
    config = write_config({"model": "lattice", "seed": 1, "params": PAIR})
    for change, to_do in [
        ("s=[1,3]", "1"),
        ("s.predator=3,2", "2 (1 already done, 1 to do)"),
        ("s.predator=1:3", "3 (2 already done, 1 to do)"),
        ("s=2,1 s.predator=1:3", "6 (3 already done, 3 to do)"),
        ("s=[1,1],[1,2],[1,3],[2,1],[2,2],[2,3],[3,3]", "7 (6 already done, 1 to do)"),
    ]:
        words = ["sweep", config, *change.split(), "-o", "a.h5", "--workers", "1"]
        assert ["runs", *to_do.split()] in [line.split() for line in succeeds(*words, "--dry-run").splitlines()]
        succeeds(*words)
        with ecotui.open("a.h5") as archive:
            for run in range(len(archive)):
                alone = ecotui.run("lattice", seed=1, **PAIR, s=archive.params(run)["s"])
                assert archive.series(run).tolist() == alone.series["density"].tolist()
    assert_refused(cli("sweep", config, "s.predator=1:3", "-o", "a.h5"), "s=[2,1]")


def test_runs_are_lengthened_and_a_changed_table_is_refused():
    with pair_sweep("a.h5", sweep={"s.predator": [1, 3]}) as archive:
        before = all_series(archive)
    assert_refused(cli("sweep", "a.h5", "s=2"), "s=[1,1]")
    assert_refused(cli("sweep", "a.h5", "s.predator=1,2"), "s.predator = 3")
    succeeds("sweep", "a.h5", "steps=30", "--extend", "--workers", "1")
    with ecotui.open("a.h5") as archive:
        assert [series[:21] for series in all_series(archive)] == before and archive.series(1).size == 31


def test_small_runs_are_not_computed_together_without_their_entries():
    params = {"rule": {"offspring": [0, 1, 0], "relative": True}, "steps": 9}
    sweep = {"rule.offspring.2": [0, 0.5], "r": list(range(2, 12))}
    archive = ecotui.sweep({"model": "mean-field", "params": params, "sweep": sweep}, "a.h5", workers=1)
    alone = ecotui.run("mean-field", **params, r=11, **{"rule.offspring.2": 0.5})
    assert all_series(archive)[-1] == alone.series["density"].tolist() != all_series(archive)[9]


def test_a_list_in_a_model_of_ones_own():
    class Rates(ecotui.Model):
        name = "rates"
        rates: list[float] = ecotui.parameter([1.0, 2.0], "Two rates", low=0)

        def start(self, rng):
            return np.array(self.rates)

        def step(self, state, rng):
            return state

        def observe(self, state):
            return {"density": state[0] + 10 * state[1]}

    archive = ecotui.sweep({"model": Rates, "params": {"steps": 2}, "sweep": {"rates.1": [3, 4]}}, "a.h5", workers=1)
    assert archive.runs["final"].tolist() == [31, 41] and archive.column("rates.0").tolist() == [1, 1]


# Analyses


def test_approximations_get_the_entries():
    pair_sweep("a.h5", sweep={"r.predator": [1.5, 3]}).close()
    rows = succeeds("compare", "a.h5", "--with", "mean-field", "--json")
    without_r = {name: value for name, value in PAIR.items() if name != "r"}
    pair_sweep("b.h5", params=without_r, sweep={"r": [[4, 1.5], [4, 3]]}).close()
    whole = succeeds("compare", "b.h5", "--with", "mean-field", "--json")
    dotted, listed = ([row["wasserstein"] for row in json.loads(text)["errors"]] for text in (rows, whole))
    assert dotted == listed and dotted[0] != dotted[1]


def test_sensitivity_names_the_entry_that_matters():
    ranges = {"r.prey": {"low": 3, "high": 4}, "initial.predator": {"low": 0.1, "high": 1}}
    config = {"model": "mean-field", "seed": 1, "params": {"rule": "predator-prey", "r": 0.1, "steps": 200}}
    config |= {"sample": {"method": "sobol", "count": 16, **ranges}, "record": {"tail": 10}}
    ecotui.sweep(config, "a.h5", workers=1).close()
    found = ecotui.sensitivity("a.h5")["rank_correlation"]
    assert found["r.prey"] == pytest.approx(1) and abs(found["initial.predator"]) < 0.5


def test_cases_that_differ_only_in_a_streamless_entry_share_their_chance():
    design, runs = of_toml('[cases]\n"watch.0" = [1, 2, 3]', "metapopulation").design(1), np.arange(3)
    assert "the same apart from watch.0" in why_points_are_dependent(design, runs, runs)


def test_theory_goes_along_an_entry():
    pair = {"rule": "predator-prey", "r": 4.2}
    found = ecotui.theory("mean-field", along="r.predator=1.1:3", **pair)["bifurcations"]
    assert found and found == ecotui.theory("mean-field", along="r2=1.1:3", **pair)["bifurcations"]
    table = ecotui.theory("mean-field", "rule.offspring=[0,5,0]", along="rule.offspring.1=2:10")
    assert table["bifurcations"][0]["value"] == pytest.approx(np.e**2)


def test_a_threshold_along_one_species_leaves_the_other_alone():
    words = ["rule=scramble-contest", "r=1.5", "side=8", "boundary=absorbing", "kernel.scramble=gaussian"]
    contest, scramble = ecotui.theory("lattice", *words, along="s.scramble=0.5:4.5")["thresholds"]
    assert not contest["crossings"] and len(set(contest["growth_at_ends"])) == 1
    there = ecotui.theory("lattice", *words, f"s.scramble={scramble['crossings'][0]['value']}")
    assert there["growth_rate"]["scramble"] == pytest.approx(1, abs=1e-5)


# The app


def test_the_form_takes_entries_and_shows_those_of_a_config():
    def drafted(fields):
        return draft("lattice", fields | {"name": "x", "workers": ""}, Path())

    entries = "s.predator=1:3 r.prey = 4, 5  kernel.prey={ weights = [[1, 1, 1]] }"
    made = drafted(blank_fields("lattice") | {"rule": "predator-prey", "by-entry": entries})
    assert made.cost.startswith("6 runs") and made.config.sweep == {"s.predator": [1, 2, 3], "r.prey": [4, 5]}
    assert streams_of(check_config(tomllib.loads(made.text))) == streams_of(made.config)
    assert streams_of(drafted(fields_of(made.config)).config) == streams_of(made.config)
    with pytest.raises(InputError, match="by-entry: cannot read 'side=9'"):
        drafted(blank_fields("lattice") | {"by-entry": "side=9"})


def test_the_live_view_has_a_knob_for_each_entry(cover):
    setup = setup_of_name("lattice", [*MAPPED.split()[1:], "rule=predator-prey", "s.predator=3"])
    session, kind = Session(setup), setup.config().model
    knobs = {knob.label: knob for name in ("s", "classes") for knob in knobs_of(kind, name, session.values(), {})}
    assert list(knobs) == ["s.prey", "s.predator", "classes.1", "classes.2", "classes.4"]
    assert knobs["classes.4"].span == knobs["classes.1"].span == knobs["classes.2"].span == (0, 1)
    session.set_value("s.prey", knobs["s.prey"].turned(1))
    session.type_value("classes.4", "0.75")
    assert session.main.model.s == [2, 3] and session.main.model.classes == {"1": 0, "2": 1, "4": 0.75}
    session.type_value("s.prey", "")
    assert session.main.model.s == 1
    with pytest.raises(InputError, match=r"one value of s\.predator"):
        setup_of_name("lattice", ["rule=predator-prey", "s.predator=1:3"])
