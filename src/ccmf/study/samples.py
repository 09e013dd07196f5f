"""Which cases of a study describe one material, and differ only in sampling or resolution."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ccmf.study.row import PLACES, Row

SEED, TILE = "microstructure.seed", "tile"
# The settings that only choose another cell of one material. Means are taken over them.
SAMPLING = (SEED, TILE, *PLACES)


class Grid(NamedTuple):
    """The cells of one material at one resolution."""

    voxel_size: float
    """The voxel's edge over that of the cell. For an image or blobs, it is in their own voxels."""
    rows: list[Row]


def samples_of(rows: Sequence[Row]) -> list[list[Grid]]:
    """Return each material's levels, from coarse to fine. All levels hold the same cells."""
    over_sizes = all(len({row.value(name) for row in rows} - {None}) <= 1 for name in SAMPLING)
    materials: dict[str, dict[float, dict[str, Row]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        kind = row.case.microstructure
        size, scale_free = kind.resolution()
        material = row.settings["microstructure"] | scale_free
        # The seed or tile tells the cells of a material apart or, with only one, the cell's size.
        names = ["seed", "tile", kind.family().size_setting if over_sizes else None]
        cell = json.dumps([material.pop(name, None) for name in names])
        materials[json.dumps(row.settings | {"microstructure": material})][size][cell] = row
    samples = defaultdict(list)
    for name, levels in materials.items():
        for size, cells in sorted(levels.items(), reverse=True):
            samples[name, frozenset(cells)].append(Grid(size, list(cells.values())))
    return list(samples.values())


def sample_noun(rows: Iterable[Row]) -> str:
    """Return the word for what the means of these cases are taken over, such as "seeds"."""
    return "cells" if len(nouns := {*map(_noun, rows)}) > 1 else nouns.pop()


def _noun(row: Row) -> str:
    if row.is_replicate:
        return "samples"
    return "seeds" if row.value(TILE) is None else "tiles"


def bias_of(rows: Iterable[Row], compares_normals: bool) -> str:
    """Return a sentence on how these random cells miss their material's value, if they do."""
    random = [row for row in rows if row.case.family().is_random]
    along_axis = [row for row in random if row.case.direction.count(0) == 2]
    cause = "With the normal along an axis the crack picks the cell's weakest section, so "
    if compares_normals and along_axis:
        return f"{cause}a random cell shows a false anisotropy, often of 5 to 10 %."
    if len({row.value(SEED) for row in along_axis}) > 1:
        return f"{cause}the mean over seeds lies below the material's value, often by 3 to 5 %."
    return ""
