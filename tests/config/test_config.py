import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.config.checking import check_config, load_config
from ecotui.config.presets import preset_summary, presets
from ecotui.config.ranges import expand
from ecotui.config.settings import apply_settings
from ecotui.config.toml_text import toml_value
from ecotui.core.errors import InputError
from ecotui.models.registry import BUILT_IN
from ecotui.runner.plan import make_plan
from tests.support import assert_refused, cli, small, succeeds, write_config


def test_ranges_are_exact_and_inclusive():
    assert expand({"start": 0.2, "stop": 0.3, "step": 0.025}, False) == [0.2, 0.225, 0.25, 0.275, 0.3]
    assert 7.3 in expand({"start": 7, "stop": 8, "step": 0.1}, False)
    assert expand({"start": 0, "stop": 0.3, "num": 4}, False) == [0, 0.1, 0.2, 0.3]
    assert expand({"start": 3, "stop": 1, "step": -1}, True) == [3, 2, 1]
    assert expand({"start": 0.01, "stop": 100, "num": 5, "log": True}, False) == [0.01, 0.1, 1, 10, 100]
    assert expand({"start": 1, "stop": 3, "num": 6, "log": True}, True) == [1, 2, 3]


@given(st.decimals(-50, 50, places=3), st.decimals("0.001", 5, places=3), st.integers(0, 60))
def test_ranges_match_decimal_arithmetic(start, step, gaps):
    spec = {"start": float(start), "stop": float(start + gaps * step), "step": float(step)}
    assert expand(spec, False) == [float(start + Decimal(i) * step) for i in range(gaps + 1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("replicate = 3", ["'replicate'", "did you mean 'replicates'"]),
        ("r = 3", ["belongs in [params]"]),
        ("params = 3", ["must be a table"]),
        ("seed = -1", ["seed", "from 0"]),
        ("seed = true", ["seed"]),
        ("replicates = 0", ["replicates"]),
        ("[params]\nseed = 3", ["at the top"]),
        ("[params]\nsied = 3", ["params.sied", "did you mean 'side'"]),
        ('[params]\nr = "10"', ["params.r", "a number"]),
        ("[params]\nr = true", ["params.r", "not true"]),
        ("[params]\nr = nan", ["params.r", "nan"]),
        ("[params]\nr = -1", ["params.r", "from 0"]),
        ("[params]\nq = 0", ["params.q"]),
        ("[params]\nside = 10.5", ["params.side", "whole"]),
        ("[params]\nside = 100000", ["params.side", "20001"]),
        ("[params]\nside = 20001\nr = 1000", ["limited"]),
        ("[params]\nsteps = 1e12", ["params.steps"]),
        ('[params]\nrule = "scrambel"', ["did you mean 'scramble'"]),
        ("[params]\nrule = scramble", ["line 3", "quotes"]),
        ("[params]\nr = 7,3", ["line 3", "point"]),
        ("[params]\ns = 51", ["s = 51", "lower s to 50"]),
        ("[sweep]\ns = [1, 6]\nside = [21, 11]", ["at s=6 side=11"]),
        ("[params]\nr = 3\n[sweep]\nr = [4]", ["also in [sweep]"]),
        ("[sweep]\nr = []", ["sweep.r", "empty"]),
        ("[sweep]\nr = 5", ["sweep.r", "[params]"]),
        ("[sweep]\nr = [1, 1.0]", ["sweep.r", "twice"]),
        ("[sweep]\nr = [1, inf]", ["sweep.r", "inf"]),
        ("[sweep]\nr = { start = 1, stop = 5, step = 0 }", ["sweep.r", "step is 0"]),
        ("[sweep]\nr = { start = 5, stop = 1, step = 1 }", ["sweep.r", "away from stop"]),
        ("[sweep]\nr = { start = 1, stop = nan }", ["sweep.r", "finite"]),
        ("[sweep]\nr = { start = 1, stop = 5, stepp = 1 }", ["did you mean 'step'"]),
        ("[sweep]\nr = { start = 0, stop = 5, num = 3, log = true }", ["above 0"]),
        ("[sweep]\nr = { start = 0, stop = 5, step = 1e-12 }", ["10,000,000"]),
        ("[sweep]\ns = { start = 1, stop = 2, step = 0.5 }", ["s = 1.5", "whole", "square"]),
        ("replicates = 9000000\n[sweep]\nr = [1, 2]", ["10,000,000"]),
        ("[record]\ntail = 0", ["record.tail"]),
        ('[record]\nseries = "tial"', ["did you mean 'tail'"]),
        ("[record]\nsnapshots = { every = 0 }", ["record.snapshots.every"]),
        ("[record]\nsnapshots = { last = 1, every = 2 }", ["record.snapshots"]),
    ],
)
def test_a_mistake_gets_one_message_before_any_work(text, words, tmp_path):
    Path("bad.toml").write_text(f'model = "lattice"\n{text}\n')
    assert_refused(cli("sweep", "bad.toml"), "bad.toml", *words)
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


def test_what_is_not_a_config_is_named():
    Path("empty.toml").touch()
    assert_refused(cli("sweep", "empty.toml"), "no model")
    assert_refused(cli("sweep", "absent.toml"), "absent.toml", "no such file")
    assert_refused(cli("sweep", "dmeo"), "did you mean 'demo'")
    assert_refused(cli("sweep", "."), "directory")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    plain = Path(write_config(small()))
    Path("saved.toml").write_bytes(("# Brännström\n" + plain.read_text()).replace("\n", newline).encode(encoding))
    assert load_config("saved.toml").design(1) == load_config(plain).design(1)


@pytest.mark.parametrize(
    ("setting", "part", "expected"),
    [
        ("r=5", "params", {"r": 5}),
        ("params.r=.5", "params", {"r": 0.5}),
        ("r=1:3", "sweep", {"r": [1, 2, 3]}),
        ("r=10:30:10", "sweep", {"r": [10, 20, 30]}),
        ("side=11,13", "sweep", {"r": [3, 6, 9], "side": [11, 13]}),
        ("rule=scramble,contest", "sweep", {"rule": ["scramble", "contest"]}),
        ("sweep.r=4", "sweep", {"r": [4]}),
        ("side=[9,11]", "sweep", {"side": [9, 11]}),
        ("s=[1,2]", "params", {"s": [1, 2]}),
        ("r={start=1,stop=100,num=3,log=true}", "sweep", {"r": [1, 10, 100]}),
        ("steps=1e3", "params", {"steps": 1000}),
        ("tail=7", "record", {"tail": 7}),
        ("record.snapshots=none", "record", {"snapshots": "none"}),
        ("snapshots.every=5", "record", {"snapshots": {"every": 5, "start": 0}}),
    ],
)
def test_settings(setting, part, expected):
    config = check_config(apply_settings(small(record={"snapshots": {"last": 2}}), [setting]))
    assert (vars(config.record) if part == "record" else getattr(config, part)).items() >= expected.items()


values = st.recursive(
    st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.text() | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)


@given(values)
def test_written_toml_reads_back(value):
    assert tomllib.loads(f"x = {toml_value(value)}")["x"] == value


@given(
    st.sampled_from(["seed", "replicates", "params.r", "params.rule", "sweep.s", "snapshots", "series", "model"]),
    values,
)
def test_any_value_is_accepted_or_explained(key, value):
    try:
        config = check_config(apply_settings(small(), [f"{key}={toml_value(value)}"]))
    except InputError as error:
        assert str(error)
    else:
        assert check_config(tomllib.loads(config.toml(config.seed))).design(1) == config.design(1)


@pytest.mark.parametrize("name", presets())
def test_presets_are_valid(name):
    config = load_config(name)
    assert len(make_plan(config).design) >= 1 and config.seed is not None and preset_summary(presets()[name])


@pytest.mark.parametrize("model", BUILT_IN)
def test_a_new_config_holds_the_defaults(model):
    succeeds("new", model, "-o", "new.toml")
    assert load_config("new.toml").design(1) == check_config({"model": model}).design(1)
    assert_refused(cli("new", model, "-o", "new.toml"), "--force")


@pytest.mark.parametrize("part", ["a.", '"a\\"".', "'a' . "])
@pytest.mark.parametrize("form", ["{}b = 1", "[{}b]", "[params]\nr = {{ {}b = 1 }}"])
def test_a_key_with_thousands_of_dots_is_refused_before_it_is_parsed(part, form):
    Path("deep.toml").write_text('model = "lattice"\n' + form.format(part * 3000))
    assert_refused(cli("sweep", "deep.toml"), "too many dots")
    assert_refused(cli("run", "lattice", f"r={{ {part * 3000}b = 1 }}"), "too many dots")
