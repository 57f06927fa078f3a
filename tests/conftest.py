import gc
import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

import ecotui
import ecotui.commands  # which limits BLAS to one thread, as on the command line
from tests.support import forget_plugins

settings.register_profile(
    "ecotui",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ecotui")

# A shell's background jobs inherit an ignored Ctrl-C, and the tests of it would then run to their full length.
signal.signal(signal.SIGINT, signal.default_int_handler)

for variable in [name for name in os.environ if name.startswith("SLURM_") and name != "SLURM_CONF"]:
    del os.environ[variable]
for variable in ("NO_COLOR", "FORCE_COLOR", "COLUMNS", "LINES", "ECOTUI_PLUGINS"):
    os.environ.pop(variable, None)
os.environ["LC_ALL"] = "C.UTF-8"  # or plots would be in ASCII wherever the locale is another


def pytest_collection_finish():
    """Or every full collection would walk all that numba, SciPy, Textual and pytest have loaded."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])  # which a plug-in's folder joins
    yield
    forget_plugins()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """A finished archive over r and s, with replicates, extinct runs and snapshots. Read it only."""
    path = tmp_path_factory.mktemp("sample") / "sample.h5"
    config = {
        "model": "lattice",
        "seed": 5,
        "replicates": 2,
        "params": {"side": 21, "steps": 60},
        "sweep": {"r": [0, 4, 8, 12], "s": [1, 3, 10]},
        "record": {"tail": 20, "snapshots": {"every": 10}},
    }
    ecotui.sweep(config, path, workers=1).close()
    return path
