"""An install with the oldest release of each library that pyproject.toml allows."""

import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.terminal import Terminal
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = {name: wanted for name, wanted in PROJECT["optional-dependencies"].items() if name not in ("dev", "peers")}
STATUS_OF_COMMANDS = {
    "--help": 0,
    "sweep --help": 0,
    "sweep": 2,
    "sweep demo --workers many": 2,
    "sweep demo": 0,
    "plot demo.h5": 0,
    "plot demo.h5 -o demo.png": 0,
    "export demo.h5 summary": 0,
    "sweep sensitivity count=8 steps=20": 0,
    "sensitivity sensitivity.h5": 0,
    "theory lattice r=5 s=3": 0,
    "run moments duration=2": 0,
}


def lowest_versions():
    wanted = [*PROJECT["dependencies"], *(line for lines in EXTRAS.values() for line in lines)]
    return [line.partition(",")[0].replace(">=", "==") for line in wanted]


def check(command, status=0):
    result = subprocess.run(command, capture_output=True, text=True, timeout=1800, check=False)
    assert result.returncode == status and "Traceback" not in result.stderr, (command, result.stderr)


def use_the_app():
    """In a terminal, where a fault in drawing or in a theme shows."""
    with closing(Terminal("browse", "demo.h5", size=(120, 35))) as terminal:
        terminal.type("", r"┤")
        terminal.type("w", r"(paused|/s) +t=[1-9]")
        terminal.type("?", "Restart with a new seed")  # a dialog over the picture
        terminal.type("\x11", r"\x1b\[\?1049l")  # Ctrl-Q, and back to the shell's screen
        assert terminal.process.wait(60) == 0


def test_every_library_has_a_lowest_version():
    assert [line for line in lowest_versions() if "==" not in line] == []


@pytest.mark.verify
def test_the_lowest_versions_run_the_commands_the_app_and_each_extra(monkeypatch):
    check([sys.executable, "-m", "venv", "env"])
    python = str(Path("env/bin/python").absolute())
    check([python, "-m", "pip", "install", "--quiet", f"git+{ROOT.as_uri()}", *lowest_versions()])
    for command, status in STATUS_OF_COMMANDS.items():
        check(["env/bin/ecotui", *command.split()], status)
    for extra in EXTRAS:
        check([python, "-P", ROOT / "tests/use_each_extra.py", extra])
    monkeypatch.setattr(sys, "executable", python)  # which a Terminal runs
    use_the_app()
