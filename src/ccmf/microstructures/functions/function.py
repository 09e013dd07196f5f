"""What the kinds that call a named function share: its parameters are settings."""

import json
import math
from abc import abstractmethod
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, create_model

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.wording import did_you_mean
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.families import Family, RandomFamily
from ccmf.microstructures.generators.generated import Shaped
from ccmf.microstructures.gridded import Details, VoxelSize

# A signature has the type and the default of each parameter. That of a required one is `...`.
Signature = dict[str, tuple[Any, Any]]
# A function that takes any resolution is called with a finer shape, of at most this many voxels.
MAX_FINE_VOXELS = 2**24
SHARE_PARAMETERS = ("fraction", "porosity", "grain_fraction")


class Function(Shaped):
    """A kind that calls a function. All settings beside the declared ones are its arguments."""

    model_config = ConfigDict(extra="allow")
    # This is a guess, with room for ten float64 arrays.
    bytes_per_voxel = 80

    function: Annotated[str, Field(min_length=1)]
    """The name of the function."""

    def call_in_words(self) -> Prose:
        arguments = {name: value for name, value in self.arguments.items() if name != "seed"}
        return prose(", called with " * bool(arguments)) + entries("{key} = {value}", arguments)

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from ccmf.microstructures.geometry.mask import Mask  # Numba is slow to import

        labels, details = self._labels(self._fine_shape())
        return Mask.of(labels), details

    def voxel_cell(self) -> Cell:
        return Cell(*self._labels(self.grid()))

    def voxels_to_build(self) -> int:
        return math.prod(self._fine_shape())

    def resolution(self) -> VoxelSize:
        return super().resolution() if self._declares("any_resolution") else VoxelSize(1.0, {})

    def refined(self, factor: int) -> Self | None:
        return super().refined(factor) if self._declares("any_resolution") else None

    def family(self, is_periodic: bool = True) -> Family:
        family = RandomFamily if "seed" in self.arguments else Family
        return family(self, is_periodic, self._size_setting())

    def smallest_sample(self) -> Self:
        return self

    def enlarged(self, factor: int) -> Self | None:
        if not (self._declares("any_size") and self._size_setting()):
            return None
        count, shape = self.arguments.get("count"), [factor * length for length in self.shape]
        more = {"count": count * factor ** len(shape)} if count else {}
        return self._called_with(shape, more)

    def reseeded(self, seed: int) -> Self:
        return self._called_with(self.shape, {"seed": seed})

    def rotated(self, rotation: np.ndarray) -> Self | None:
        return self if self._declares("isotropic") else None

    @abstractmethod
    def _labels(self, shape: tuple[int, ...]) -> tuple[np.ndarray, Details]:
        """Call the function, and return its labels with what else was found."""

    @abstractmethod
    def _declares(self, ability: str) -> bool:
        """Tell whether the function has `any_resolution`, `any_size` or `isotropic`."""

    def _has_fixed_shares(self) -> bool:
        """Tell whether neither the shape nor the count changes the phases' shares."""
        return "seed" in self.arguments and any(map(self.arguments.get, SHARE_PARAMETERS))

    def _size_setting(self) -> str | None:
        if not (self._declares("any_size") or self._has_fixed_shares()):
            return None
        if self.arguments.get("count"):
            return "count"
        return None if self._declares("any_resolution") else "shape"

    def _fine_shape(self) -> tuple[int, ...]:
        if not self._declares("any_resolution"):
            return self.grid()
        most = int((MAX_FINE_VOXELS / math.prod(self.shape)) ** (1 / len(self.shape)) + 1e-9)
        return tuple(length * max(min(self.subvoxels, most), 1) for length in self.shape)

    def _called_with(self, shape: list[int], arguments: dict[str, Any]) -> Self:
        return self.model_copy(update=arguments | {"shape": shape})

    @property
    def arguments(self) -> dict[str, Any]:
        assert self.model_extra is not None
        return self.model_extra

    def _check_arguments(self, parameters: type[BaseModel]) -> None:
        """Give the arguments their types and defaults, so that equal calls get equal keys."""
        known = [str(field.alias) for field in parameters.model_fields.values()]
        for name in self.arguments:
            if name not in known:
                raise InputError(
                    f"{self.function} has no parameter {name}. {did_you_mean(name, known)}"
                    f"It takes {', '.join(['shape', *known])}."
                )
        checked = parameters.model_validate(self.arguments)
        self.arguments.update(json.loads(checked.model_dump_json(by_alias=True, warnings=False)))


def parameter_model(signature: Signature) -> type[BaseModel]:
    # The fields have aliases, since pydantic keeps names such as copy and _x for itself.
    fields: dict[str, Any] = {
        f"parameter_{index}": (annotation, Field(default, alias=name))
        for index, (name, (annotation, default)) in enumerate(signature.items())
    }
    return create_model("Parameters", __config__=ConfigDict(allow_inf_nan=False), **fields)


def as_labels(result: object, function: str, cure: str) -> np.ndarray:
    if not isinstance(result, np.ndarray):
        raise InputError(f"{function} returned {type(result).__name__}, not an array. {cure}")
    if result.dtype.kind not in "biu":
        raise InputError(f"{function} returned {result.dtype} values, not labels. {cure}")
    return result.view(np.uint8) if result.dtype == bool else result
