"""Projection matrices as programs print them, and as code and papers state them."""

from pathlib import Path

import pytest

from ecotui.core.errors import InputError, collected_warnings
from ecotui.inputs.hints import NO_HINTS
from ecotui.inputs.projection_matrices import read_matrix

MATRIX = [[0, 1.5, 2], [0.5, 0, 0], [0, 0.4, 0.85]]
TEXTS = {
    "R in blocks": ("> A\n    a   b\na 0.0 1.5\nb 0.5 0.0\nc 0.0 0.4\n     c\na 2.00\nb 0.00\nc 0.85\n", "a b c"),
    "R in blocks, unnamed": (
        "     [,1] [,2]\n[1,] 0 1.5\n[2,] .5 0\n[3,] 0 .4\n     [,3]\n[1,] 2\n[2,] 0\n[3,] .85",
        "",
    ),
    "knitr": ("##      [,1] [,2] [,3]\n## [1,]  0.0  1.5 2.00\n## [2,]  0.5  0.0 0.00\n## [3,]  0.0  0.4 0.85\n", ""),
    "R by row": ("A <- matrix(c(0, 1.5, 2,\n 0.5, 0, 0,\n 0, 0.4, 0.85), nrow = 3, byrow = TRUE)\n", ""),
    "R by column": ("matrix(c(0, 0.5, 0, 1.5, 0, 0.4, 2, 0, 0.85), 3)", ""),
    "NumPy": ("[[0.   1.5  2.  ]\n [0.5  0.   0.  ]\n [0.   0.4  0.85]]\n", ""),
    "Python": ("A = np.array([[0, 1.5, 2],\n  [0.5, 0, 0],\n  [0, 0.4, 0.85]])\n", ""),
    "MATLAB": ("A = [0 1.5 2; 0.5 0 0; 0 0.4 0.85];\n", ""),
    "LaTeX": ("\\begin{pmatrix}\n0 & 1.5 & 2 \\\\\n0.5 & 0 & 0 \\\\\n0 & 0.4 & 0.85\n\\end{pmatrix}", ""),
    "sizes": (",5,10,20\n5,0,1.5,2\n10,0.5,0,0\n20,0,0.4,0.85\n", ""),
    "ages": ("age,0,1,2+\n0,0,1.5,2\n1,0.5,0,0\n2+,0,0.4,0.85\n", "0 1 2+"),
    "a paper": (
        "Table 2. The matrix, 1998-99\nStage\tSmall juv\tLarge juv\tAdult\nSmall juv\t–\t1.5\t2\n"
        "Large juv\t.5\t–\t–\nAdult\t–\t.4\t.85\nλ = 1.3\n",
        "Small juv Large juv Adult",
    ),
}


def read(text):
    Path("m.txt").write_text(text)
    with collected_warnings():
        return read_matrix(Path("m.txt"), NO_HINTS)


@pytest.mark.parametrize("kind", TEXTS)
def test_each_gives_the_same_matrix(kind):
    text, names = TEXTS[kind]
    matrix = read(text)
    assert matrix.values.tolist() == MATRIX and " ".join(matrix.names) == names


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A =\n\n   1.0e+03 *\n\n   0    2.0000\n   0.0005    0.0008\n", "common factor"),
        ("age,lx,mx\n0,1,0\n1,0.5,1.5\n2,0.2,2\n", "a life table"),
        ("from,to,rate\n1,2,0.5\n2,1,1.5\n2,2,0.8\n", "a list of transitions"),
    ],
)
def test_what_would_be_misread_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)
