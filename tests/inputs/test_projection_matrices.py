"""`ecotui new life-cycle --matrix`, on invented matrices in the shapes that programs write."""

import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.models.life_cycle.from_matrix import guessed_offspring, looks_transposed, stage_names, stages_of
from ecotui.models.life_cycle.model import LifeCycle
from tests.support import assert_refused, cli

OWL = np.array([[0, 0.05, 0.4], [0.3, 0.2, 0], [0, 0.6, 0.9]])
OWL_OFFSPRING = OWL * [[1], [0], [0]]
NAMES = ["chick", "young", "adult"]
THISTLE = np.array([[0.3, 0, 0, 210], [0.02, 0.1, 0, 12.5], [0.01, 0.3, 0.2, 0.7], [0, 0.05, 0.6, 0]])
SHAPES = {
    "write.csv": '"","chick","young","adult"\n"chick",0,0.05,0.4\n"young",0.3,0.2,0\n"adult",0,0.6,0.9\n',
    "write.csv2": '"";"chick";"young";"adult"\n"chick";0;0,05;0,4\n"young";0,3;0,2;0\n"adult";0;0,6;0,9\n',
    "write.table": '"chick" "young" "adult"\n"chick" 0 0.05 0.4\n"young" 0.3 0.2 0\n"adult" 0 0.6 0.9\n',
    "header only": "chick,young,adult\n0,0.05,0.4\n0.3,0.2,0\n0,0.6,0.9\n",
    "row names only": "chick,0,0.05,0.4\nyoung,0.3,0.2,0\nadult,0,0.6,0.9\n",
    "a sheet": "Owls,,,,\n,,,,\n,to/from,chick,young,adult\n,chick,,0.05,0.4\n,young,0.3,0.2,\n,adult,,0.6,0.9\n",
    "other order": ",adult,chick,young\nchick,0.4,0,0.05\nyoung,0,0.3,0.2\nadult,0.9,0,0.6\n",
    "side by side": "MatrixClassAuthor,A1,A2,A3,A4,F1,F2,F3\n"
    "chick,0,0.05,0.4,NA,0,0.05,0.4\nyoung,0.3,0.2,0,NA,0,0,0\nadult,0,0.6,0.9,NA,0,0,0\n",
}
NAMELESS = {
    "bare": "0,0.05,0.4\n0.3,0.2,0\n0,0.6,0.9\n",
    "R's numbers": '"","V1","V2","V3"\n"1",0,0.05,0.4\n"2",0.3,0.2,0\n"3",0,0.6,0.9\n',
    "pandas": ",0,1,2\n0,0,0.05,0.4\n1,0.3,0.2,0\n2,0,0.6,0.9\n",
    "printed": "     [,1] [,2] [,3]\n[1,]  0.0 0.05  0.4\n[2,]  0.3 0.20  0.0\n[3,]  0.0 0.60  0.9\n",
    "COMPADRE": '"","A1","A2","A3"\n"A1",0,0.05,0.4\n"A2",0.3,0.2,0\n"A3",0,0.6,0.9\n',
    "one line": "[0 0.05 0.4;0.3 0.2 0;0 0.6 0.9]\n",
    "flattened": "[0 0.05 0.4 0.3 0.2 0 0 0.6 0.9]",
}


def written(content, name="m.csv"):
    text = content if isinstance(content, str) else "\n".join(",".join(map(str, row)) for row in content)
    Path(name).write_text(text)
    return name


def new(path, *options):
    result = cli("new", "life-cycle", "--matrix", path, *options)
    assert result.returncode == 0, result.stderr
    return LifeCycle(stages=tomllib.loads(result.stdout)["params"]["stages"]).process(), result.stderr


@pytest.mark.parametrize("shape", SHAPES | NAMELESS)
def test_each_shape_gives_the_same_life_cycle(shape):
    process, _ = new(written((SHAPES | NAMELESS)[shape]))
    assert process.matrix == pytest.approx(OWL) and np.array_equal(process.offspring, OWL_OFFSPRING)
    assert list(process.names) == (NAMES if shape in SHAPES else ["stage_1", "stage_2", "stage_3"])


def test_a_workbook():
    book = openpyxl.Workbook()
    for row in [[None, *NAMES], *([name, *rates] for name, rates in zip(NAMES, OWL.tolist(), strict=True))]:
        book.active.append(row)
    book.save("owl.xlsx")
    assert new("owl.xlsx")[0].matrix == pytest.approx(OWL)


def test_a_plant_s_offspring_enter_several_stages_and_its_seeds_can_stay():
    process, said = new(written(THISTLE))
    assert np.array_equal(process.offspring, THISTLE * [0, 0, 0, 1])
    assert "stage_4 has 210 in stage_1, 12.5 in stage_2, 0.7 in stage_3" in said and "--offspring" in said


def test_the_first_age_of_a_leslie_matrix_breeds_and_does_not_stay():
    assert guessed_offspring(np.array([[0.3, 1, 2], [0.5, 0, 0], [0, 0.4, 0]]))[0].tolist() == [0.3, 1, 2]


def test_a_second_file_states_the_offspring_even_part_of_an_entry():
    offspring = np.array([[0, 0, 0.4], [0, 0, 0], [0, 0, 0.15]])
    process, said = new(written(OWL), "--offspring", written(offspring, "f.csv"))
    assert process.matrix == pytest.approx(OWL) and np.array_equal(process.offspring, offspring)
    assert "as stated" in said


@pytest.mark.parametrize("matrix", [OWL, THISTLE, np.array([[0, 3], [0.4, 0.5]])])
def test_only_a_transposed_matrix_looks_transposed(matrix):
    assert looks_transposed(matrix.T) and not looks_transposed(matrix)
    assert "--transpose" in cli("new", "life-cycle", "--matrix", written(matrix.T)).stderr
    process, said = new(written(matrix.T), "--transpose")
    assert process.matrix == pytest.approx(matrix) and "transposed" not in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,1,3\n0.5,0.2,0\n0,0.3,0.8\n0.5,1.5,3.8\n", ["4 rows and 3 columns", "not square"]),
        ("a,b,c\n0,1,2\n0.5,0.2,0\n", ["2 rows and 3 columns", "not square"]),
        ("0,2\nNA,0.5\n", ["line 2, column 1", "missing"]),
        ("0,2\n0.3,O.5\n", ["line 2, column 2", "not a number"]),
        ("0,2\n-0.3,0.5\n", ["line 2, column 1", "negative"]),
        ("0,2\n0.3,1\n", ["stage_2", "never dies"]),
        ("0,0,2\n0.5,0.7,0\n0,0.6,0.5\n", ["stage_2", "survival of 1.3", "--offspring"]),
        ("0,0,2\n0.5,0.701,0\n0,0.3,0.5\n", ["survival of 1.001", "rounded"]),
        ("0.8\n", ["survival or offspring"]),
        ("chick,adult\n", ["no matrix"]),
    ],
)
def test_a_bad_matrix_gets_one_message_and_nothing_is_written(text, words):
    assert_refused(cli("new", "life-cycle", "--matrix", written(text), "-o", "c.toml"), "m.csv", *words)
    assert not Path("c.toml").exists()


def test_offspring_that_do_not_fit_are_refused():
    arguments = "new", "life-cycle", "--matrix", written(OWL), "--offspring"
    assert_refused(cli(*arguments, written(THISTLE, "f.csv")), "4 stages", "has 3")
    assert_refused(cli(*arguments, written(2 * OWL_OFFSPRING, "f.csv")), "more than the whole matrix")
    assert_refused(cli("new", "lattice", "--matrix", "m.csv"), "life-cycle")
    assert_refused(cli("new", "life-cycle", "--offspring", "f.csv"), "--matrix")


@given(st.lists(st.text(max_size=70), min_size=1, max_size=6), st.integers(0, 10**6))
def test_any_names_and_rates_come_back_as_the_same_matrices(labels, seed):
    size, rng = len(labels), np.random.default_rng(seed)
    survivors = rng.dirichlet(np.ones(size + 1), size)[:, :size].T * (rng.random((size, size)) < 0.7)
    offspring = rng.exponential(3, (size, size)) * (rng.random((size, size)) < 0.3)
    stages = stages_of(stage_names(tuple(labels), size), survivors + offspring, offspring)
    process = LifeCycle(stages=stages).process()
    assert process.transitions == pytest.approx(survivors, abs=1e-12) and process.offspring == pytest.approx(offspring)
