"""Choosing the class for a microstructure's settings, which their `kind` alone may not tell."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from pydantic import ValidationError, ValidationInfo, ValidatorFunctionWrapHandler

from ccmf.base.errors import InputError
from ccmf.microstructures.functions.user_code import LiveCode
from ccmf.microstructures.functions.user_function import UserFunction, code_of
from ccmf.microstructures.functions.user_geometry import UserGeometry
from ccmf.microstructures.functions.user_signature import signature_of
from ccmf.microstructures.generators.generated import LEAST_EDGE, Generated
from ccmf.microstructures.kind import Kind
from ccmf.microstructures.nested import MAX_STRETCH, Nested, inner_shape, seed_of, stretch

Context = dict[str, Any]
Reader = Callable[[Any, int], Any]
"""It reads the settings of a microstructure that lies inside so many others."""

MAX_DEPTH = 3
# Any random cell fits this many voxels, which are never made.
AMPLE_EDGE = 4096
# A part that does not tell the width of its features gets this many voxels along its edge.
PLAIN_EDGE = 16


def read_kind(given: Any, by_kind: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Kind:
    context = {} if info.context is None else info.context

    def read(own: Any, depth: int) -> Any:
        if isinstance(own, Nested):  # a copy on another grid, whose parts must still fit it
            for member in own.members():
                read(member, depth)
            return own
        if isinstance(own, UserGeometry):
            return UserGeometry.model_validate(own)
        if not isinstance(own, dict):
            return by_kind(own)
        own = _with_named_code(own, context)
        own = own | ({"kind": kind_name(own["kind"])} if isinstance(own.get("kind"), str) else {})
        if own.get("inside"):
            return _nested(own, read, depth)
        own.pop("inside", None)
        if own.get("kind") != "python":
            return by_kind(own)
        model = UserGeometry if _returns_geometry(own, context) else UserFunction
        with _located("python"):
            return model.model_validate(own, context=context)

    return read(given, 0)


def kind_name(typed: str) -> str:
    """Return the name of a kind, typed in any case, with fibre for fiber, or in the singular."""
    name = typed.strip().lower().replace("fibre", "fiber").replace("crystals", "crystal")
    return f"{name}s" if name in ("sphere", "blob", "fiber", "particle") else name


def chooses_its_grid(given: dict[str, Any], context: Context) -> bool:
    """Tell whether a microstructure with these settings needs no shape."""
    return bool(given.get("inside")) or _returns_geometry(_with_named_code(given, context), context)


def _with_named_code(given: Any, context: Context) -> Any:
    """Let a function that was given as an object stand in the settings as a file's would."""
    if not (isinstance(given, dict) and isinstance(code := given.get("function"), LiveCode)):
        return given
    context.setdefault("user_code", {})[code.digest,] = code
    return given | {"file": code.digest, "function": code.name, "inputs": None}


def _returns_geometry(given: dict[str, Any], context: Context) -> bool:
    with suppress(ValueError, TypeError, KeyError):  # a mistake is reported with its setting
        code = code_of(given["file"], given.get("inputs"), context)
        return "geometry" in signature_of(code, given["function"])[1]
    return False


@contextmanager
def _located(*place: str) -> Iterator[None]:
    """Report the mistakes of the block as those of the settings at this place."""
    try:
        yield
    except ValidationError as error:
        moved: Any = [own | {"loc": (*place, *own["loc"])} for own in error.errors()]
        raise ValidationError.from_exception_data(error.title, moved) from None


def _nested(given: dict[str, Any], read: Reader, depth: int) -> Nested:
    own = {name: value for name, value in given.items() if name != "inside"}
    inside = given["inside"]
    if depth == MAX_DEPTH:
        raise InputError(f"inside: goes deeper than {MAX_DEPTH} levels. Use fewer.")
    if not (isinstance(inside, dict) and all(isinstance(own, dict) for own in inside.values())):
        raise InputError(
            "inside: must be a mapping, as in {matrix: {kind: polycrystal, count: 9}}."
        )
    if "shape" not in own and own.get("kind") != "image":
        return _nested(given | {"shape": _coarsest_shape(given, read, depth)}, read, depth)
    try:
        outer = read(own, depth)
    except ValidationError:  # the seed may be meant for the inner kinds alone
        outer = read({name: value for name, value in own.items() if name != "seed"}, depth)
    parts = {}
    for phase, inner in inside.items():
        shape = {} if inner.get("kind") == "image" else {"shape": inner_shape(outer)}
        if inner.get("subvoxels", outer.subvoxels) != outer.subvoxels:
            raise InputError(f"inside.{phase}.subvoxels: holds for the whole. Move it to the top.")
        with _located("nested", "inside", str(phase)):
            parts[str(phase)] = read(shape | inner | {"subvoxels": outer.subvoxels}, depth + 1)
    with _located("nested"):
        seed = seed_of(outer) or own.get("seed", 0)
        return Nested(outer=outer, inside=parts, subvoxels=outer.subvoxels, seed=seed)


def _coarsest_shape(given: dict[str, Any], read: Reader, depth: int) -> list[int]:
    """Return the even numbers of voxels that just resolve the finest of the microstructures."""
    box = np.ones(3)
    with suppress(ValidationError):  # most kinds have no box without a shape
        box = read({k: v for k, v in given.items() if k not in ("inside", "seed")}, depth).edges()
    ample = np.ceil(AMPLE_EDGE * box / box.max()).astype(int).tolist()
    whole = _nested(given | {"shape": ample}, read, depth)
    least, box = math.ceil(max(map(_least_edge, whole.members())) / 2 - 1e-9), whole.edges()
    shapes = [2 * np.ceil(half * box / box.max() - 1e-9) for half in range(least, 2 * least + 8)]
    fitting = (shape for shape in shapes if stretch(shape, box) < MAX_STRETCH / 2)
    return next(fitting, shapes[0]).astype(int).tolist()


def _least_edge(kind: Kind) -> float:
    """Return the voxels that a kind needs along the longest edge, when it has an ample grid."""
    is_in_voxels = getattr(kind, "diameter", None) or "shape" not in kind.resolution().scale_free
    if is_in_voxels and max(kind.grid()) >= AMPLE_EDGE:
        raise InputError("shape: is missing, and a length in voxels needs it. Add it.")
    if isinstance(kind, Generated) and kind.feature_width():
        return max(max(kind.shape) * kind.coarsest_width / kind.feature_width(), LEAST_EDGE)
    if isinstance(kind, UserGeometry):
        return max(kind.coarsest_grid())
    return max(kind.grid()) if is_in_voxels else PLAIN_EDGE
