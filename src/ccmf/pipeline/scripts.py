"""Runs the rules' scripts of a local run in workers. Starting Python takes longer than most."""

import runpy
import subprocess
import threading
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

from ccmf.execution.workers import Worker

SOLVING, DRAWING = "ccmf.solver.hierarchy", "ccmf.figures.draw"
SOLVING_SCRIPTS = ("microstructure", "solve", "solve_batch", "fields", "estimate")
# A worker gives its memory back after a job that declares more than this.
MAX_KEPT_MEGABYTES = 2000


class Named(list):
    """A job's files or parameters, in order and also as attributes."""


class Scripts:
    """Idle workers are kept by their kind of work, which is named by the module that it needs."""

    def __init__(self) -> None:
        self._idle: dict[str, list[Worker]] = defaultdict(list)
        self._lock = threading.Lock()

    def prepare(self) -> None:
        """Import the libraries of the figures while the first cases are solved."""
        self._idle[DRAWING].append(Worker(DRAWING))

    def run(self, script: Path, job: SimpleNamespace) -> None:
        kind = SOLVING if script.stem in SOLVING_SCRIPTS else DRAWING
        with self._lock:
            idle = self._idle[kind] = [worker for worker in self._idle[kind] if worker.is_alive]
            # A spare solver has half of a figure's imports behind it.
            if not idle and len(self._idle[SOLVING]) > 1 and self._idle[SOLVING][-1].is_alive:
                idle = self._idle[SOLVING]
            worker = idle.pop() if idle else Worker()
        status = worker.run(runpy.run_path, str(script), {"snakemake": job})
        if status or getattr(job.resources, "mem_mb", 0) > MAX_KEPT_MEGABYTES:
            worker.close()
        else:
            with self._lock:
                self._idle[kind].append(worker)
        if status:
            raise subprocess.CalledProcessError(status, script)

    def close(self) -> None:
        with self._lock:
            for workers in self._idle.values():
                while workers:
                    workers.pop().close()
