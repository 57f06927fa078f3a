import re
import shlex
from pathlib import Path

import pytest

from tests.support import ROOT, succeeds


@pytest.mark.verify
def test_the_landscape_tutorial_runs_as_written():
    page = (ROOT / "docs/landscapes.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    Path("valley.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    for command in "".join(re.findall(r"```sh\n(.*?)```", page, re.S)).splitlines():
        succeeds(*shlex.split(command, comments=True)[1:])
    assert list(Path().glob("*.asc"))
