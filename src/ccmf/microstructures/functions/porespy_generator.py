"""A microstructure made by any of PoreSpy's generators."""

from functools import cache
from importlib.metadata import version
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.base.wording import did_you_mean
from ccmf.microstructures.functions.function import Function, as_labels
from ccmf.microstructures.functions.porespy_signatures import parameters_of
from ccmf.microstructures.functions.process_state import global_state_restored
from ccmf.microstructures.gridded import Details

# True stands for this phase in the image of each generator. All the others in PoreSpy make no
# microstructure from a shape: they return masks, grey ramps or coordinates, or need arrays.
TRUE_MEANS = {
    "blobs": "pore",
    "conical_capillary": "pore",
    "cylinders": "pore",
    "cylindrical_pillars_array": "pore",
    "cylindrical_pillars_mesh": "pore",
    "fractal_noise": "pore",
    "lattice_spheres": "pore",
    "overlapping_spheres": "pore",
    "polydisperse_spheres": "pore",
    "rectangular_pillars_array": "pore",
    "voronoi_edges": "pore",
    "cylindrical_plug": "solid",
    "random_cantor_dust": "solid",
    "sierpinski_foam": "solid",
    "tpms_unit_cell": "solid",
    "pseudo_electrostatic_packing": "sphere",
    "pseudo_gravity_packing": "sphere",
    "random_spheres": "sphere",
}

SURFACES = (
    *("primitive", "schoen", "diamond", "diagonal", "diamond2", "lidinoid", "split-p"),
    *("neovius", "FKS", "FRD", "pw-hybrid", "iWP"),
)
_version = cache(version)


class PoreSpyGenerator(Function):
    """An image from porespy.generators. The generator's parameters are settings too."""

    kind: Literal["porespy"]

    @field_validator("function")
    @classmethod
    def _require_known(cls, name: str) -> str:
        if name not in TRUE_MEANS:
            raise InputError(
                f"must be one of {', '.join(sorted(TRUE_MEANS))}, not {name!r}. "
                f"{did_you_mean(name, TRUE_MEANS)}Call any other through kind: python."
            )
        return name

    @model_validator(mode="after")
    def _look_at_function(self) -> Self:
        self._check_arguments(parameters_of(self.function))
        if self.function == "tpms_unit_cell" and self.shape != self.shape[:1] * 3:
            raise InputError("tpms_unit_cell makes only cubes. Give shape three equal numbers.")
        if self.function == "tpms_unit_cell" and self.arguments["method"] not in SURFACES:
            raise InputError(
                f"method must be one of {', '.join(SURFACES)}, not {self.arguments['method']!r}. "
                "The gyroid is called schoen there, and kind: lattice has it too."
            )
        if self.arguments.get("method") == "neovius" and not _neovius_is_right():
            raise InputError(
                f"method: neovius of PoreSpy {_version('porespy')} is not that surface, since its "
                "formula lacks a term in y. Choose another method, or write "
                "3 (cos x + cos y + cos z) + 4 cos x cos y cos z in a function of kind: python."
            )
        return self

    @property
    def default_boundary(self) -> str:  # type: ignore[override]
        is_periodic = self.function == "blobs" and self.arguments["periodic"]
        return "periodic" if is_periodic else "glued_sides"

    def describe(self) -> Prose:
        source = "made by the generator {function} of PoreSpy {release} (Gostick et al., 2019)"
        return prose(source, self, release=_version("porespy")) + self.call_in_words()

    def phase_names(self) -> dict[int, str]:
        is_packing = TRUE_MEANS[self.function] == "sphere"
        return {0: "matrix", 1: "sphere"} if is_packing else {0: "solid", 1: "pore"}

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"porespy": _version("porespy")}

    def _declares(self, ability: str) -> bool:
        return ability == "any_size" and self._has_fixed_shares()

    def _labels(self, shape: tuple[int, ...]) -> tuple[np.ndarray, Details]:
        name = f"PoreSpy's {self.function}"
        try:
            with global_state_restored():
                result = self._generate()
        except Exception as error:  # PoreSpy raises plain Exceptions for bad arguments
            raise InputError(f"{name} failed: {error}. Check its parameters.") from None
        image = as_labels(result, name, "Give it a porosity.")
        if image.ndim != len(self.shape):
            raise InputError(f"{name} made a {image.ndim}D image. Give it a {image.ndim}D shape.")
        is_second = image == 0 if TRUE_MEANS[self.function] == "solid" else image != 0
        return is_second.view("uint8"), {}

    def _generate(self) -> object:
        from porespy import generators
        from scipy import stats

        arguments = {name: value for name, value in self.arguments.items() if value is not None}
        if isinstance(dist := arguments.get("dist"), dict):
            shapes = {name: value for name, value in dist.items() if name != "name"}
            arguments["dist"] = getattr(stats, dist["name"])(**shapes)
        shape = self.shape[0] if self.function == "tpms_unit_cell" else list(self.shape)
        return getattr(generators, self.function)(shape=shape, **arguments)


def _neovius_is_right() -> bool:
    """Tell whether PoreSpy's Neovius surface has cubic symmetry. This imports PoreSpy."""
    with global_state_restored():
        from porespy import generators

        image = generators.tpms_unit_cell(shape=12, method="neovius")
    return all((image == image.swapaxes(0, axis)).all() for axis in (1, 2))
