"""What the workflow costs beside the solves. `make bench-workflow` prints the manual's table."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

from ccmf.project import make_project

CORES = 2
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", str(CORES)]
STUDY = ["--config", "studies=study.yaml"]
TRIVIAL = """
rule all:
    input: expand("out/{{i}}", i=range({jobs}))
rule one:
    output: "out/{{i}}"
    shell: "touch {{output}}"
"""
# One of CORES processes. It makes each microstructure once, and writes nothing.
LOOP = """
import itertools, pathlib, sys
import numpy as np
import ccmf
from ccmf.study.reading.study_file import load_study

cases = [row.case for row in load_study(pathlib.Path("study.yaml")).rows]
families = [list(same) for _, same in itertools.groupby(cases, lambda case: case.microstructure)]
for family in families[int(sys.argv[1]) :: int(sys.argv[2])]:
    labels = family[0].microstructure.build().labels
    for case in family:
        gamma = np.where(labels, case.gamma["sphere"], case.gamma["matrix"])
        assert ccmf.solve(gamma, threads=1).status == "converged"
"""


def clocks() -> np.ndarray:
    times = os.times()
    return np.array([times.elapsed, times.children_user + times.children_system])


def seconds(folder: Path, *commands: list[str]) -> np.ndarray:
    """The wall time and the CPU time of the commands, run side by side."""
    started, quiet = clocks(), subprocess.DEVNULL
    runs = [subprocess.Popen(line, cwd=folder, stdout=quiet, stderr=quiet) for line in commands]
    if {run.wait() for run in runs} != {0}:
        sys.exit(f"{commands} failed")
    return clocks() - started


def new_study(root: Path, side: int, seeds: int, contrasts: int) -> Path:
    make_project(folder := Path(tempfile.mkdtemp(dir=root)))
    study = {
        "microstructure": {"kind": "spheres", "shape": [side] * 3, "count": 10, "fraction": 0.3}
        | {"subvoxels": 1, "equilibration": 0},
        "gamma": {"matrix": 1},
        "sweep": {
            "microstructure.seed": list(range(seeds)),
            "gamma.sphere": {"from": 0.1, "to": 10, "count": contrasts, "scale": "log"},
        },
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder


def row(task: str, ours: np.ndarray, baseline: str, theirs: np.ndarray) -> None:
    cells = [f"{a:.1f} s / {b:.1f} s = {a / b:.2f}" for a, b in zip(ours, theirs, strict=True)]
    print(f"| {task} | {baseline} | {' | '.join(cells)} |", flush=True)


def dry_runs(root: Path) -> None:
    (root / "Snakefile").write_text(TRIVIAL.format(jobs=10_100))
    trivial = seconds(root, [*SNAKEMAKE, "--dry-run"])
    for side in (128, 32):
        ours = seconds(new_study(root, side, 100, 100), [*SNAKEMAKE, "--dry-run", *STUDY])
        row(f"dry run, 10,000 cases at {side}³", ours, "10,100 trivial jobs", trivial)


def small_solves(root: Path) -> None:
    seconds(new_study(root, 32, 1, 2), [sys.executable, "-c", LOOP, "0", "1"])  # compiles
    folder = new_study(root, 32, 50, 10)
    loops = ([sys.executable, "-c", LOOP, str(core), str(CORES)] for core in range(CORES))
    plain = seconds(folder, *loops)
    ours = seconds(folder, [*SNAKEMAKE, *STUDY])
    row("500 cases at 32³, to the figures", ours, f"{CORES} Python loops, half each", plain)


def short_waits(root: Path) -> None:
    (root / "idle.smk").write_text(TRIVIAL.format(jobs=1))
    idle = seconds(root, [*SNAKEMAKE, "--snakefile", "idle.smk"])
    folder, against = new_study(root, 24, 1, 3), "Snakemake with one trivial job"
    row("three cases at 24³, to the figures", seconds(folder, [*SNAKEMAKE, *STUDY]), against, idle)
    with (folder / "study.yaml").open("a") as file:
        file.write("figures: [{name: gamma_eff, width: double}]\n")
    row("the same after a figure's change", seconds(folder, [*SNAKEMAKE, *STUDY]), against, idle)


def default_studies(root: Path) -> None:
    os.environ["CCMF_CACHE_DIR"], times = str(root / "kernels"), []
    for name in ("cold", "warm"):
        make_project(root / name)
        times.append(seconds(root / name, SNAKEMAKE))
    row("the default studies with no compiled kernels", times[0], "with them", times[1])


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"  # as Snakemake sets it for its jobs
    print("| task | against | wall time | CPU time |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        parts = (dry_runs, small_solves, short_waits, default_studies)
        for part in (part for part in parts if part.__name__ in sys.argv[1:] or not sys.argv[1:]):
            part(Path(temporary))
