"""The cells that are solved for a section: its windows, the stand-ins, and their windows.

A study cannot name these kinds. The windows of the image and of the stand-ins are cut and solved
alike, so that the bias of a small window is the same in both.
"""

import hashlib
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ccmf.accuracy.samples import OBLIQUE
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures import KINDS
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.kind import Kind
from ccmf.sections.texture import widths_of
from ccmf.study.case import Case, Solver
from ccmf.study.energies import Gamma

WEAK, TOUGH = "weak", "tough"
# For each edge that a window may have, in feature widths, the number of windows of a stand-in.
WINDOWS = {16: 10, 8: 24}
VOXELS_PER_WIDTH = 8
# A window's voxel has this many samples along its edge. It is weak if at least as many are weak.
SAMPLES = 4
# A stand-in is about seven features wide. Its cube has GRIDS voxels along an edge when it is
# solved, and PIXELS when it is sectioned.
GRIDS, PIXELS = (16, 32), 96
TOL = 1e-2


def stand_ins_at(fraction: float) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each stand-in with this share of weak phase: its name, second phase and settings."""
    rest = round(1 - fraction, 6)

    def overlapping(share: float, **form: Any) -> dict[str, Any]:
        own = {"fraction": share, "overlap": True} | form
        return {"kind": "particles", "count": 200, "populations": {"particle": own}}

    if fraction <= 0.5:
        yield "weak spheres", WEAK, {"kind": "spheres", "count": 125, "fraction": fraction}
    yield "overlapping weak spheres", WEAK, overlapping(fraction, form="sphere")
    yield "weak discs", WEAK, overlapping(fraction, form="spheroid", aspect_ratio=0.3)
    yield "blobs", WEAK, {"kind": "blobs", "porosity": fraction, "feature_size": 5}
    yield "tough rods", TOUGH, overlapping(rest, form="spheroid", aspect_ratio=4)
    yield "overlapping tough spheres", TOUGH, overlapping(rest, form="sphere")
    if fraction < 0.4:
        yield "tough spheres", WEAK, {"kind": "sintered", "count": 64, "porosity": fraction}
    elif fraction >= 0.5:
        yield "tough spheres", TOUGH, {"kind": "spheres", "count": 125, "fraction": rest}


class StandIn(Kind):
    """A generated material in a periodic cube, which is the same on every grid."""

    kind: str = "stand-in"
    source: Kind
    second_phase: str
    edge: int

    @classmethod
    def of(cls, second_phase: str, settings: dict[str, Any]) -> "StandIn":
        source = KINDS[settings["kind"]].model_validate(settings | {"shape": [GRIDS[-1]] * 3})
        return cls(source=source, second_phase=second_phase, edge=GRIDS[-1])

    def describe(self) -> Prose:
        return self.source.describe()

    def phase_names(self) -> dict[int, str]:
        return {0: WEAK if self.second_phase == TOUGH else TOUGH, 1: self.second_phase}

    def grid(self) -> tuple[int, ...]:
        return (self.edge,) * 3

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"source": self.source.identity()}

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        return _geometry_of(type(self.source), self.source.model_dump_json()), {}


class Window(Kind):
    """A square of a section, on the plain grid.

    Its weak phase is widened a little. That keeps thin cracks, and weakens narrow necks, which
    carry less in 3D than a plane suggests.
    """

    default_boundary = "glued_sides"

    subvoxels: int = 1
    widths: int
    """The length of its edge, as a multiple of the width of its features."""

    def mask(self) -> np.ndarray:
        """Return its pixels, which are True in the weak phase."""
        raise NotImplementedError

    def describe(self) -> Prose:
        return prose("a square of a section, {widths} features wide", self)

    def phase_names(self) -> dict[int, str]:
        return {0: TOUGH, 1: WEAK}

    def grid(self) -> tuple[int, ...]:
        return (VOXELS_PER_WIDTH * self.widths,) * 2

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from scipy.ndimage import zoom  # slow to import, as is Numba

        from ccmf.microstructures.geometry.grey import Grey

        mask, edge = self.mask(), self.grid()[0]
        fine = zoom(mask, SAMPLES * edge / len(mask), float, 1, "nearest", grid_mode=True) > 0.5
        counts = fine.reshape(edge, SAMPLES, edge, SAMPLES).sum(axis=(1, 3), dtype=np.float32)
        geometry = Grey(np.array(counts.shape), counts, np.array([SAMPLES - 0.5]))
        return geometry, {"weak_fraction": float(mask.mean())}


class ImageWindow(Window):
    """A window of the user's image."""

    kind: str = "window of a section"
    pixels: Any

    def mask(self) -> np.ndarray:
        return self.pixels

    def identity(self) -> dict[str, Any]:
        digest = hashlib.sha256(self.pixels.tobytes()).hexdigest()
        return {
            "kind": self.kind,
            "sha256": digest,
            "widths": self.widths,
            "revision": self.revision,
        }


class StandInWindow(Window):
    """A plane through a stand-in. It lies askew, so that the cube's period does not show in it."""

    kind: str = "window of a stand-in"
    stand_in: StandIn
    seed: int

    def mask(self) -> np.ndarray:
        from scipy.ndimage import map_coordinates  # slow to import

        source, random = self.stand_in.source, np.random.RandomState(self.seed)
        labels, width = _voxels_of(type(source), source.model_dump_json())
        axes = np.linalg.qr(random.standard_normal((3, 2)))[0]
        points = np.tensordot(axes, np.indices([round(self.widths * width)] * 2), 1)
        points = points + PIXELS * random.random_sample((3, 1, 1))
        is_second = map_coordinates(labels, points, float, order=1, mode="grid-wrap") > 0.5
        return is_second == (self.stand_in.second_phase == WEAK)

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"stand_in": self.stand_in.identity()}


def case_of(kind: StandIn | Window, weak: float) -> Case:
    """Return the solve of this cell where the tough phase has a gamma of 1."""
    return Case.model_construct(
        microstructure=kind,
        gamma=_gamma(weak),
        normal=list(OBLIQUE[: len(kind.grid())]),
        solver=Solver(tol=TOL),
    )


@lru_cache
def _gamma(weak: float) -> Gamma:
    return TypeAdapter(Gamma).validate_python({WEAK: weak, TOUGH: 1})


# Both grids and all windows of a stand-in share its geometry.
@lru_cache(32)
def _geometry_of(model: type[Kind], settings: str) -> Regions:
    return model.model_validate_json(settings).geometry(False)[0]


@lru_cache(32)
def _voxels_of(model: type[Kind], settings: str) -> tuple[np.ndarray, float]:
    """Return a stand-in's labels, and the width of its features in these voxels."""
    labels = _geometry_of(model, settings).labels_at_midpoints((PIXELS,) * 3, periodic=True)
    planes = [plane for axis in range(3) for plane in np.moveaxis(labels, axis, 0)[::4]]
    return labels, float(widths_of(planes).mean())
