"""The folders that earlier releases made and ran. Never write them again."""

import json
import shutil
from pathlib import Path

import yaml

from ccmf.store.records import Store

RELEASES = ("0.1.1", "0.2.0", "0.3.0")
CUT_BY_DEFAULT = ("particles", "sintered", "lattice", "particle_list", "mesh")


def folder_of(release):
    return Path(__file__).with_name("pipeline") / f"folder_{release.replace('.', '_')}"


def copied_store(release, folder):
    """Copy the release's whole folder, and return its store."""
    shutil.copytree(folder_of(release), folder, dirs_exist_ok=True)
    return Store(folder / "results/_store")


def follow_the_changelog(path):
    """Add the lines that keep the meaning of a study, whose images are all 2D."""
    # By way of JSON, so that scenarios share no mapping.
    study = json.loads(json.dumps(yaml.safe_load(path.read_text())))
    for own in [study] if "microstructure" in study else study["scenarios"].values():
        kind = own["microstructure"]
        implies_cut_cells = {"accuracy", "interface"} & {*own} or "separate" in kind
        implies_cut_cells = implies_cut_cells or (
            kind["kind"] == "polycrystal" and "phases" in kind
        )
        if not (implies_cut_cells or kind["kind"] in CUT_BY_DEFAULT):
            kind.setdefault("subvoxels", 1)
        if kind["kind"] == "spheres":
            kind.setdefault("equilibration", 0)
        if kind["kind"] == "image":
            kind.setdefault("separate", "none")
            kind.setdefault("section", "extruded")
        if kind["kind"] in ("image", "porespy") and "accuracy" not in own:
            own.setdefault("boundary", "mirror")
        if kind["kind"] in ("python", "particle_list", "mesh"):
            own.setdefault("boundary", "periodic")
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    return path
