"""Run the guides, and put their present output and pictures in them: `python docs/guides.py [PAGE ...]`.

A guide is followed as a reader would follow it, in an empty folder:

- A block that comes after the words "as `FILE`" is saved under that name.
- An `sh` block holds commands whose output is not shown.
- A `console` block holds one command and its output. If that ends in `...`, it keeps its number of paragraphs.
- Each picture is a file that one of the commands wrote.
"""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

GUIDES = Path(__file__).resolve().parent / "guides"
PAGES = [*sorted(GUIDES.glob("*.md")), GUIDES.parent / "porting.md", GUIDES.parent / "walking.md"]
BLOCK = re.compile(r"^```(?P<kind>\w*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)
CUT = "...\n"
# A reader sees the report that `export summary` gives a terminal, and not the CSV that it gives a pipe.
AS_ON_A_TERMINAL = """
from ecotui.commands import export, main
export.on_terminal = lambda: True
main.main()
"""

Ecotui = Callable[..., str]  # takes the arguments of a command, and returns its standard output


def output_of(command: str, ecotui: Ecotui) -> str:
    program, *arguments = shlex.split(command, comments=True)
    if program == "cat":
        return Path(*arguments).read_text(encoding="utf-8")
    if program != "ecotui":
        raise ValueError(f"a guide may use only ecotui and cat: {command}")
    return ecotui(*arguments)


def followed(page: str, ecotui: Ecotui) -> str:
    """Follows a guide in the current folder, and returns it with the output that its commands gave."""

    def follow(block: re.Match[str]) -> str:
        kind, body = block["kind"], block["body"]
        if kind == "sh":
            for command in body.replace("\\\n", "").splitlines():
                output_of(command, ecotui)
        elif kind == "console":
            command = body.partition("\n")[0]
            output = output_of(command.removeprefix("$ "), ecotui)
            if body.endswith(CUT):
                paragraphs = output.split("\n\n")[: body.count("\n\n") + 1]
                output = "\n\n".join(paragraphs).rstrip() + "\n" + CUT
            body = "".join(f"{line.rstrip()}\n" for line in [command, *output.strip("\n").splitlines()])
        else:
            paragraph_before = page[: block.start()].rstrip().rpartition("\n\n")[2]
            [name] = re.findall(r"\bas\s`([\w-]+\.\w+)`", paragraph_before)
            Path(name).write_text(body, encoding="utf-8")
        return f"```{kind}\n{body}```"

    return BLOCK.sub(follow, page)


def pictures_of(page: str) -> list[str]:
    return re.findall(r"!\[[^]]*\]\(([^)]+)\)", page)


def in_subprocess(*arguments: str) -> str:
    command = [sys.executable, "-P", "-c", AS_ON_A_TERMINAL, *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def refresh(guide: Path, ecotui: Ecotui = in_subprocess) -> None:
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        page = followed(guide.read_text(encoding="utf-8"), ecotui)
        for name in pictures_of(page):
            Image.open(name).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(GUIDES / name, optimize=True)
    guide.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    for guide in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        refresh(guide)
    print("Read `git diff docs`, and check that each conclusion still follows from the output.")
