"""One line of progress on standard error, which the jobs' own lines do not garble."""

import os
import sys
import threading
import time
from collections import deque

from tqdm import tqdm

STDERR = 2
# In a file, a line at most this often, and ever more rarely as the run goes on.
MIN_PAUSE_SECONDS, PAUSE_SHARE = 5, 0.1


class Terminal:
    """Until it is closed, all that this process and its jobs write to standard error is held."""

    def __init__(self) -> None:
        sys.stderr.flush()
        self._screen = os.fdopen(os.dup(STDERR), "w", 1, sys.stderr.encoding, "backslashreplace")
        source, sink = os.pipe()
        os.dup2(sink, STDERR)
        os.close(sink)
        self._held: deque[str] = deque()
        self._reader = threading.Thread(target=self._hold, args=[source], daemon=True)
        self._reader.start()
        self._start = self._shown_at = time.monotonic()
        self._shown = ""
        self._bar = tqdm(
            total=1.0,
            bar_format="|{bar:10}| {elapsed} {desc}",
            file=self._screen,
            disable=None,
            leave=False,
            dynamic_ncols=True,
        )

    def take_lines(self) -> list[str]:
        return [self._held.popleft() for _ in range(len(self._held))]

    def write(self, line: str) -> None:
        self._bar.write(line, self._screen)

    def show_progress(self, share: float, text: str) -> None:
        now = time.monotonic()
        pause = max(MIN_PAUSE_SECONDS, PAUSE_SHARE * (now - self._start))
        if not self._bar.disable:
            self._bar.n = share
            self._bar.set_description_str(text)
        elif text != self._shown and now - self._shown_at > pause:
            self._shown, self._shown_at = text, now
            self.write(text)

    def close(self) -> None:
        self._bar.close()
        sys.stderr.flush()
        os.dup2(self._screen.fileno(), STDERR)
        # The pipe stays open if a job has left a process behind.
        self._reader.join(timeout=2)

    def _hold(self, source: int) -> None:
        with os.fdopen(source, encoding=sys.stderr.encoding, errors="replace") as pipe:
            for line in pipe:
                self._held.append(line.rstrip("\n"))
