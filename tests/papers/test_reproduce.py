import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import ecotui
from ecotui.config.presets import presets
from ecotui.papers.claims import Claim, Control, Measured
from ecotui.papers.ranges import about
from ecotui.papers.registry import STUDIES, studies_named
from ecotui.papers.study import Study
from tests.support import assert_refused, cli, succeeds

FIGURES = {
    "gyllingberg": "fig2 fig3 fig4 fig5 fig6 fig7 fig10 fig11 fig12 fig13 broods",
    "johansson": "fig2 fig3 fig4 fig5 fig6 fig7 strategies",
    "coupled": "fig1 fig2 fig3 fig4 fig5",
    "omelyan": "fig1 fig2 fig3 fig4 fig5 fig6 fig7 fig8 figd1",
    "thesis": "paper1 paper2 paper3",
}


def test_it_lists_every_computed_figure():
    names = [f"{paper}-{figure}" for paper, figures in FIGURES.items() for figure in figures.split()]
    assert [line.split()[0] for line in succeeds("reproduce").splitlines()] == names
    assert [item["name"] for item in json.loads(succeeds("reproduce", "--json"))["figures"]] == names


def test_each_preset_of_a_paper_is_used_and_has_one_quick_form():
    sweeps = {sweep for study in STUDIES.values() for sweep in study.sweeps}
    assert sorted(sweep.preset for sweep in sweeps) == sorted(
        n for n, p in presets().items() if p.parent.name == "papers"
    )
    for sweep in [sweep for sweep in sweeps if sweep.quick]:
        quick, full = (
            plan.seconds(np.arange(len(plan.design))).sum() for plan in (sweep.plan(True), sweep.plan(False))
        )
        assert quick < full or "spacing" in sweep.quick, sweep  # the estimate knows nothing of refining a grid


def test_names():
    assert [study.name for study in studies_named(["thesis", "thesis-paper2", "omelyan-fig4b"])] == [
        "thesis-paper1",
        "thesis-paper2",
        "thesis-paper3",
        "omelyan-fig4",
    ]
    assert studies_named(["all"]) == list(STUDIES.values())
    assert_refused(cli("reproduce", "johansson-fig2", "johanson-fig5"), "johansson-fig5")
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_the_figure_and_its_claims_reach_the_terminal():
    text = succeeds("reproduce", "johansson-fig2", "--all")
    assert "contest on 100 sites" in text and any("\u2801" <= char <= "\u28ff" for char in text)
    assert "QUICK" not in text and "[quick]" not in text
    assert "DIFFERS  At b = 6 the mean density is 1.589" in text and "belongs to b = 10" in text
    assert text.count("agrees") == 3 and "found 0.3" in text
    assert "control (b = 10): 0, which fails, as it should" in text


def test_the_terminal_shows_a_weak_check():
    claim = Claim("words", "measure", about(1, 0.5), Measured(1), Control("a case", Measured(1)), hindsight=True)
    with (
        mock.patch.object(Study, "report", return_value=([], [claim])),
        mock.patch("ecotui.commands.reproduce.show_figures"),
    ):
        text, brief = succeeds("reproduce", "johansson-fig5", "--all"), succeeds("reproduce", "johansson-fig5")
    assert "DOES NOT FAIL" in brief and "hindsight" in brief and "wider range" in brief
    assert "DOES NOT FAIL" in text and "after seeing results" in text and "wider than the usual one, ± 10%" in text


def test_it_shares_its_archive_with_the_ordinary_sweep():
    succeeds("sweep", "johansson-fig5")
    result = cli("reproduce", "johansson-fig5", "--ascii")
    assert "nothing to compute" in result.stderr and "4 claims: we agree with 4 and differ on 0" in result.stderr


@pytest.mark.slow
def test_a_quick_version_is_labelled_and_kept_apart():
    text = succeeds("reproduce", "johansson-fig2", "--quick")
    assert "QUICK VERSION" in text and "[quick] contest" in text
    with ecotui.open("johansson-fig2-quick.h5") as archive:
        assert len(archive) < len(STUDIES["johansson-fig2"].sweeps[0].plan(False).design)


def test_a_folder_gets_the_archives_and_the_image():
    [report] = json.loads(succeeds("reproduce", "johansson-fig5", "-o", "a/b", "--format", "svg", "--json"))["figures"]
    assert sorted(path.name for path in Path("a/b").iterdir()) == ["johansson-fig5.h5", "johansson-fig5.svg"]
    assert report["claims"][-1]["value"] == pytest.approx(3.3509189, abs=1e-6)
    assert report["claims"][0]["expected"] == [None, pytest.approx(1e-6)]
    assert report["claims"][0]["control"]["fails"] and report["claims"][-1]["control"] is None


def test_without_matplotlib_the_figure_goes_to_the_terminal():
    with mock.patch("ecotui.commands.reproduce.find_spec", return_value=None):
        result = cli("reproduce", "johansson-fig5", "-o", "out")
    assert result.returncode == 0 and "[plot]" in result.stderr and "density(t+1)" in result.stdout


def test_nothing_is_overwritten():
    Path("taken").write_text("notes")
    assert_refused(cli("reproduce", "johansson-fig5", "-o", "taken"), "folder")
    succeeds("sweep", "johansson-fig5", "--set", "steps=20")
    assert_refused(cli("reproduce", "johansson-fig5"), "--force")
    assert "b=10" in succeeds("reproduce", "johansson-fig5", "--force", "--all")
