import contextlib
import fcntl
import os
import pty
import select
import signal
import struct
import subprocess
import termios
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.archive.write_lock import live_writers
from ecotui.config.checking import check_config, load_config
from ecotui.config.presets import presets
from ecotui.tui.screens.launch_fields import blank_fields, draft, fields_of, hints, idle_fields, spare_fields
from tests.support import ECOTUI, assert_refused, cli, done, small, wait_for
from tests.tui.driving import synchronous, using


@pytest.fixture(autouse=True)
def no_sweep_outlives_its_test(tmp_path):
    yield
    for path in tmp_path.glob("*.h5"):
        for claim in live_writers(path):
            os.killpg(claim.pid, signal.SIGKILL)


async def fill(user, **fields):
    for name, text in fields.items():
        user.app.screen.query_one(f"#field-{name}").value = text
    await user.settle()


@pytest.mark.parametrize("name", presets())
def test_the_form_spells_each_preset_exactly(name):
    config = load_config(name)
    spelled = draft(config.model.name, fields_of(config) | {"name": "x", "workers": ""}, Path()).config
    assert spelled.design(1) == config.design(1) and spelled.seed == config.seed


@pytest.mark.slow
@synchronous
async def test_launch_from_a_preset_cancel_and_resume():
    async with using(".") as user:
        assert "No archives here yet" in user.text()
        await user.press(*["j"] * list(presets()).index("demo"), "enter")
        assert "186 runs" in user.text()
        await fill(user, s="1,40")
        assert "s = 40 is above" in user.text()
        await user.press("ctrl+s")
        assert not os.listdir()
        await fill(user, s="1", r="2:20", side="101", steps="18000", workers="1")
        assert "19 runs" in user.text()
        await user.press("ctrl+s")
        await user.until(lambda: " ok " in user.text())
        await user.press("C")
        assert "Cancel the sweep of demo.h5?" in user.text()
        await user.press("enter")
        assert "Stopping" not in user.notices() and live_writers(Path("demo.h5"))
        await user.press("C", "y")
        await user.until(lambda: "stopped at" in user.text())
        await user.press("R", "2")
        await user.until(lambda: "done 19" in user.text())
        assert np.unique(user.figure("diagram").layers[0].x).size == 19
    assert Path("demo.h5.log").read_text().count("on 1 worker,") == 2
    assert check_config(tomllib.loads(Path("demo.toml").read_text())).design(1) == ecotui.open("demo.h5").design


@synchronous
async def test_the_form_starts_from_the_selected_run_and_a_failure_shows_its_reason(tmp_path, monkeypatch):
    ecotui.sweep(small(), "old.h5").close()
    Path("sitecustomize.py").write_text(
        "from ecotui.models.sites.lattice import Lattice\nLattice.stepper = lambda *_: 1 / 0\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    async with using("old.h5", (120, 30)) as user:
        await user.press("j", "n")
        assert user.app.screen.fields().items() >= {"r": "6", "side": "15", "name": "old-2"}.items()
        await fill(user, name="old")
        assert "old.h5 exists" in user.text()
        await fill(user, name="new")
        await user.press("down", "enter")
        await user.until(lambda: "1 of 1 failed: ZeroDivisionError" in user.text())


class Terminal:
    def __init__(self, *arguments, controlling=True, **environment):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        self.process = subprocess.Popen(
            [*ECOTUI, *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            start_new_session=True,
            preexec_fn=lambda: controlling and fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            env=os.environ | {"TERM": "screen"} | environment,
        )
        os.close(slave)
        self.output = b""

    def expect(self, text):
        deadline, start = time.monotonic() + 90, len(self.output)
        while text.encode() not in self.output[start:]:
            assert time.monotonic() < deadline, self.output[-2000:]
            if select.select([self.master], [], [], 0.1)[0]:
                self.output += os.read(self.master, 1 << 16)

    def type(self, keys, then):
        os.write(self.master, keys.encode())
        self.expect(then)

    def close(self):
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            os.close(self.master)


def test_a_two_worker_sweep_outlives_the_app():
    with contextlib.closing(Terminal()) as terminal:
        terminal.expect("No archives")
        terminal.type("n", "1 run,")
        terminal.type("\x1b[B1:12", "12 runs")
        idle = idle_fields(check_config({"model": "lattice"}), slurm=False)
        texts = blank_fields("lattice")
        rows = [name for name in hints("lattice", texts) if name not in idle | spare_fields(texts)]
        terminal.type("\x1b[B" * (rows.index("workers") - rows.index("r")) + "2", "2 workers")
        terminal.type("\r", "Starting")
        terminal.type("q", "\x1b[?1049l")
        assert terminal.process.wait(60) == 0
    wait_for(lambda: done("lattice.h5") == 12 and not Path("lattice.h5.parts").exists())
    assert "on 2 workers" in Path("lattice.h5.log").read_text()


@pytest.mark.parametrize("controlling", [True, False])
def test_browsing_loads_no_numba_needs_no_colour_and_ends_with_its_terminal(sample, controlling):
    with contextlib.closing(Terminal("browse", sample, controlling=controlling, NO_COLOR="1")) as terminal:
        terminal.expect("extinct_at")
        terminal.type("G4", "occupied")
        assert "▀".encode() in terminal.output and b"\x1b[36m" not in terminal.output
        terminal.type("c", "mean-field")  # which plans every model that could be compared
        loaded = Path(f"/proc/{terminal.process.pid}/maps").read_text()
        assert "h5py" in loaded and "llvmlite" not in loaded
        os.close(terminal.master)
        assert terminal.process.wait(30) is not None


def test_without_a_terminal_it_says_so():
    assert_refused(cli(), "terminal")
    assert_refused(cli("browse", "absent"), "no such")
