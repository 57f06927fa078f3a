import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import ecotui
from ecotui.kernels import jit, revision
from ecotui.kernels.compiling import on_compiling
from ecotui.kernels.sites import lattice
from tests.support import slow

PROGRAM = """
import sys, ecotui
print(ecotui.run("{model}", r=4, steps=9, seed=1).density[-1])
from ecotui.kernels.{module} import {kernels}
print(sum(sum(kernel.stats.cache_misses.values()) for kernel in [{kernels}]))
print("scipy.linalg" in sys.modules)  # which numba's compiler imports
"""


@pytest.mark.parametrize(
    ("model", "module", "kernels"),
    [("map", "patches.noisy_map", "iterate"), slow("lattice", "sites.lattice", "advance, populate")],
)
def test_cold_starts_share_a_cache_without_a_writable_home_and_the_next_compiles_nothing(
    tmp_path, model, module, kernels
):
    program = PROGRAM.format(model=model, module=module, kernels=kernels)
    (tmp_path / "file").touch()  # nobody, not even root, can make a folder under a file
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    environment |= {"HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}

    def start():
        return subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE, text=True)

    cold = [process.communicate()[0].split() for process in [start(), start()]]
    warm = start().communicate()[0].split()
    assert cold[0][0] == cold[1][0] == warm[0]
    assert int(cold[0][1]) + int(cold[1][1]) > 0 and warm[1] == "0"
    assert warm[2] == "False"
    assert list(tmp_path.glob("ecotui-cache-*/*/*/*.nbi"))
    assert not list(Path(lattice.__file__).parent.rglob("*.nbi"))  # so the install can be read-only


def test_a_shared_folder_that_others_can_write_is_not_trusted(tmp_path, monkeypatch):
    monkeypatch.setattr(jit.tempfile, "gettempdir", lambda: str(tmp_path))
    shared = tmp_path / f"ecotui-cache-{os.getuid()}"
    assert shared in jit._cache_roots()
    shared.chmod(0o777)
    assert shared not in jit._cache_roots()


def test_revision_follows_every_kernel_file(tmp_path, monkeypatch):
    copy = shutil.copytree(Path(revision.__file__).parent, tmp_path / "kernels")
    monkeypatch.setattr(revision, "__file__", str(copy / "revision.py"))
    before = revision.kernel_revision.__wrapped__()
    (copy / "sites/rule.py").write_text((copy / "sites/rule.py").read_text() + "\n")
    assert revision.kernel_revision.__wrapped__() != before


def test_a_lattice_is_not_compiled_again_for_other_numbers():
    def compilations(*cases):
        for params in cases:
            ecotui.run("lattice", side=9, steps=3, **params)
        return len(lattice.advance.signatures) + len(lattice.populate.signatures)

    usual = compilations({"r": 3}, {"r": 2.5})
    assert compilations({"r": 2, "q": 0.5}, {"s": 4, "rule": "contest"}, {"initial": 0}, {"r": 0}) == usual


COMPILED = """
from numba.core import event
from ecotui.commands.main import main
with event.install_recorder("numba:compile") as recorder:
    try:
        main()
    finally:
        print(*(each.data["dispatcher"].__name__ for _, each in recorder.buffer if each.is_start))
"""


@pytest.mark.slow
def test_a_plain_lattice_compiles_only_what_it_uses(tmp_path):
    command = [sys.executable, "-c", COMPILED, "run", "lattice", "steps=3"]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, text=True)
    compiled = printed.splitlines()[-1].split()
    assert [compiled.count(name) for name in ("advance", "_breed", "_scatter", "_settle", "disperse")] == [1] * 5
    assert not {"disperse_by_table", "disperse_through_bins", "fill_from_table", "thin", "look"} & {*compiled}


def double(x):
    return 2 * x


@pytest.mark.parametrize("ending", [".nbi", ".nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_an_empty_or_cut_file_is_a_miss_and_is_replaced(ending, kept, tmp_path, monkeypatch):
    def misses():
        compiled = jit.kernel(double)
        assert compiled(4) == 8
        return sum(compiled.stats.cache_misses.values())

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert (misses(), misses()) == (1, 0)
    [file] = tmp_path.rglob(f"*{ending}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert (misses(), misses()) == (1, 0)


def test_two_processes_that_save_different_signatures_at_once_keep_both(tmp_path, monkeypatch):
    """The second reads the index before the first has written it, and so does not know of the first's file."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    jit.kernel(double)(4)
    with monkeypatch.context() as patch:
        patch.setattr(jit.IndexDataCacheFile, "_load_index", lambda _: {})
        jit.kernel(double)(0.25)
    later = jit.kernel(double)
    assert (later(4), later(0.25)) == (8, 0.5) and not later.stats.cache_misses


def test_only_a_kernel_that_is_really_compiled_is_announced(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    heard = []
    with on_compiling(heard.append):
        jit.kernel(double)(4)
        assert heard[0] is None and heard[1] > 0
        jit.kernel(double)(4)  # from the cache
        numba.njit(double)(4)  # a user's own, which may be compiled in every process
    jit.kernel(double)(0.25)
    assert len(heard) == 2


@pytest.mark.parametrize("was_collecting", [True, False])
def test_garbage_is_not_collected_while_compiling_and_is_then_left_as_it_was(tmp_path, monkeypatch, was_collecting):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    inner, collecting = jit.kernel(double), []
    if not was_collecting:
        gc.disable()
    try:
        with on_compiling(lambda _: collecting.append(gc.isenabled())), pytest.raises(numba.TypingError):
            jit.kernel(lambda x: inner(x).unknown)(4)
        assert collecting[0] is False and gc.isenabled() == was_collecting
    finally:
        gc.enable()


def test_a_kernel_within_another_is_announced_as_one(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    inner, heard = jit.kernel(double), []
    with on_compiling(heard.append):
        assert jit.kernel(lambda x: inner(x) + 1)(4) == 9
    assert [seconds is None for seconds in heard] == [True, False]
