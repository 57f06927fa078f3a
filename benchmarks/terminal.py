"""The far end of a pty: it answers as a terminal does, and can stand behind a slow link with ssh's deep buffers."""

import contextlib
import fcntl
import math
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import threading
import time
from pathlib import Path

_QUESTION = b"\x1b[6n"
_STYLE = re.compile(rb"\x1b\[[\d;]*m")


class Terminal:
    def __init__(self, *arguments: object, size: tuple[int, int] = (80, 24), answers: bool = True) -> None:
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ecotui", *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            env=os.environ | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"},
        )
        os.close(slave)
        self.bytes_a_second = math.inf
        self.shown, self.in_transit = bytearray(), bytearray()
        self._answers, self._is_open = answers, True
        self._carrier = threading.Thread(target=self._carry, daemon=True)
        self._carrier.start()

    def _carry(self) -> None:
        last = time.monotonic()
        with contextlib.suppress(OSError):
            while self._is_open:
                if select.select([self.master], [], [], 0.005 if self.in_transit else 0.05)[0]:
                    self.in_transit += os.read(self.master, 1 << 16)
                now = time.monotonic()
                count = int(min(len(self.in_transit), self.bytes_a_second * min(now - last + 1e-9, 0.02)))
                start, last = max(0, len(self.shown) - len(_QUESTION) + 1), now
                self.shown += self.in_transit[:count]
                del self.in_transit[:count]
                if self._answers:
                    os.write(self.master, b"\x1b[1;1R" * self.shown.count(_QUESTION, start))
        self.shown += self.in_transit

    def text(self, start: int = 0) -> str:
        return _STYLE.sub(b"", self.shown[start:]).decode(errors="replace")

    def type(self, keys: str, then: str, patience: float = 120) -> float:
        """The seconds until new output matches the pattern."""
        start, began = len(self.shown), time.monotonic()
        os.write(self.master, keys.encode())
        while True:
            seen = len(self.shown)
            if re.search(then, self.text(start)):
                return time.monotonic() - began
            start = max(start, seen - 2000)
            while len(self.shown) == seen:
                if time.monotonic() > began + patience:
                    raise TimeoutError(f"no {then!r} in {self.text(max(0, seen - 6000))!r}")
                time.sleep(0.001)

    def latest(self, pattern: str) -> str:
        return str(re.findall(pattern, self.text(max(0, len(self.shown) - 400_000)))[-1])

    def family(self) -> list[int]:
        """The app's process, and its children."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [self.process.pid, *(int(child) for path in tasks for child in path.read_text().split())]

    def cpu_seconds(self) -> float:
        fields = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in self.family()]
        return sum(int(own[11]) + int(own[12]) for own in fields) / os.sysconf("SC_CLK_TCK")

    def hang_up(self) -> None:
        if self._is_open:
            self._is_open = False
            self._carrier.join()
            os.close(self.master)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.hang_up()
