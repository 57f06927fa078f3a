"""The parts of other libraries that we use though they are not public. Each test fails when its part is gone.

pyproject.toml caps numba, Textual and plotext for their sake. SciPy is not capped, since `moments` can do without.
"""

import inspect
import tomllib
from importlib.metadata import version

import numba
import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from scipy import integrate
from textual.app import App
from textual.drivers import linux_driver
from textual.screen import Screen
from textual.strip import Strip

from ecotui.kernels import jit, vectors
from ecotui.plots.renderers import axes
from ecotui.plots.renderers.canvas import Canvas, Look
from ecotui.tui.live.rows import CanvasRow
from tests.support import ROOT


@pytest.mark.parametrize("library", ["numba", "textual", "plotext"])
def test_no_later_series_is_allowed_than_the_one_tested(library):
    wanted = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    [allowed] = [each.specifier for each in wanted if each.name == library]
    tested = Version(version(library))
    assert tested in allowed and f"{tested.major}.{tested.minor + 1}" not in allowed


def triple(x):
    return 3 * x


def test_numba_keeps_kernels_in_our_cache_and_loads_them_from_it(tmp_path, monkeypatch):
    """By `Dispatcher._cache`, `rtsys.initialize`, `config.CACHE_DIR`, `IndexDataCacheFile`, and the `_load_overload`,
    `_cache_file` and `_impl` of `FunctionCache`."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    compiled, loaded = jit.kernel(triple), jit.kernel(triple)
    assert compiled(2) == loaded(2) == 6
    assert list(tmp_path.rglob("*.nbc")) and sum(loaded.stats.cache_hits.values()) == 1


def test_numba_leaves_out_its_counting_of_references_on_request():
    """By the option `_nrt`. Without that counting it cannot make an array."""
    with pytest.raises(numba.NumbaError, match="NRT"):
        jit.lean(lambda: np.empty(1))()


def test_numba_compiles_a_helper_once_whatever_constants_it_is_given():
    """By `CPUDispatcher.get_call_template`."""
    inner = jit.helper(triple)
    assert jit.helper(lambda x: inner(x) + inner(1) + inner(x=2))(3) == 18
    assert inner.for_kernels.signatures == [(numba.int64,)] and inner(5) == 15


def test_numba_gives_our_instructions_an_arrays_memory():
    """By `make_array` and `get_dummy_value` of its compiler's context."""

    @jit.helper
    def set_bits(array):
        vectors.prefetch(array, 1)
        return vectors.atomic_or(array, 1, 4)

    array = np.array([0, 3])
    assert set_bits(array) == 3 and array.tolist() == [0, 7]


def test_textual_asks_the_app_which_screens_show_through():
    assert isinstance(App._background_screens, property)
    assert "app._background_screens" in inspect.getsource(Screen)


def test_textual_reads_a_strips_segments_where_we_supply_them():
    """From `Strip._segments`."""
    canvas = Canvas(5, 1, Look())
    canvas.write(0, 0, "abcde")
    assert "_segments" in Strip.__slots__ and CanvasRow(canvas, 0, "").crop(1, 3).text == "bc"


def test_textual_decodes_keys_with_the_function_that_we_replace():
    source = inspect.getsource(linux_driver)
    assert "from codecs import getincrementaldecoder" in source
    assert 'getincrementaldecoder("utf-8")()' in source


def test_plotext_gives_us_a_figure_apart_from_the_users():
    """By `terminal._master`."""
    import plotext

    size = plotext.figure.size()
    lines = axes._frame.__wrapped__(300, 4, 1, ((0, "a"),), ((0, "b"),))
    assert (len(lines), len(lines[0])) == (7, 303) and plotext.figure.size() == size


def test_scipy_shows_and_obeys_the_length_of_its_next_step():
    """By `RK45.h_abs`. Without it `moments` is as accurate, but slower, and its last digits change."""
    solver = integrate.RK45(lambda _, y: -y, 0, [1.0], 10)
    assert solver.h_abs > 2**-10
    solver.h_abs = 2**-10
    solver.step()
    assert solver.t == 2**-10 < solver.h_abs
