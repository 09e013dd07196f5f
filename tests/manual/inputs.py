"""A new project folder, with small files in place of those that the reader is asked to bring."""

import shutil

import numpy as np
import tifffile
from image_files import write_tesr
from references.ebsd_files import random_map, write_ctf
from support import DISCS, ROOT, run_cli, write_study


def pores(*shape, period=12):
    """Return the mask of a regular array of balls, or of discs in 2D."""
    return sum((own % period - period / 2 + 0.5) ** 2 for own in np.indices(shape, sparse=True)) < 9


def make_inputs(folder):
    assert run_cli("init", folder).exit_code == 0
    write_study(folder, DISCS, "mine")
    shutil.copytree(ROOT / "docs/kinds", folder / "kinds")
    shutil.copy(ROOT / "config/images/synthetic_section.tif", folder / "section.tif")

    (folder / "scans").mkdir()
    masks = {"scan": pores(12, 12, 12), "core": ~pores(64, 32, 64)}
    masks |= {
        f"scans/{name}": ~pores(12, 12, 12 * n) for n, name in enumerate(["a1", "a2", "b1"], 1)
    }
    for name, mask in masks.items():
        tifffile.imwrite(folder / f"{name}.tif", mask.astype(np.uint8))
    greys = np.random.default_rng(0).integers(60, 200, (8, 8, 8), np.uint8)
    tifffile.imwrite(folder / "bone.tif", greys)

    grains = np.arange(1, 9).reshape(2, 2, 2).repeat(6, 0).repeat(6, 1).repeat(6, 2)
    angles = np.random.default_rng(0).uniform(0, 90, (8, 3))
    orientations = ("euler-bunge:passive", angles)
    write_tesr(folder / "n100-id1.tesr", grains, ori=orientations, sizes=(1, 1, 1))
    write_ctf(folder / "steel.ctf", random_map(16, 4))
