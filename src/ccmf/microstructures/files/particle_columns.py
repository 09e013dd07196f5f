"""What the columns of a list of particles mean. None that could change the geometry is ignored."""

import re
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.tables.table import Table
from ccmf.base.wording import first_few
from ccmf.microstructures.packing import in_3d

# These patterns match titles without their case, unit and punctuation. `_` stands for an axis.
VECTORS = {
    "_": "(pos|position|(bary)?cent(re|er)|centroid|c|coord|points?|real)?_(c|pos|cent(re|er))?",
    "_1": "(real)?_(0|1|a|start)|(start|begin|p1|a)_",
    "_2": "(real)?_(2|b|end)|(end|stop|p2|b)_",
    "p_": "(p|u|n|d|dir|direction|axis|orientation)_",
}
# LAMMPS writes unwrapped and scaled centres too.
VECTORS |= {name: name for name in ("_u", "_s", "_su")}
OWN = "(fiber|fibre|particle|sphere|eq|equivalent|straight)?"
ROLES = {name.replace("_", x): own.replace("_", x) for name, own in VECTORS.items() for x in "xyz"}
ROLES |= {"radius": f"r|rad|radii|{OWN}radius", "diameter": f"d|dia|diam|{OWN}diameter"}
ROLES |= {"length": f"l|len|{OWN}length", "type": "type|phase|material|mat|species"}
UNIT = re.compile(r"[(\[](?!\d+\])(.*)[)\]]|[ _/](in )?([µμunmc]?m|px|voxels?)$")
# Such unused columns tell of another shape, unless they have this value. None is a size in use.
SHAPES = {
    r"(shape|semi(axis)?|radius|r)[xyzabc\d]|[abc]|height|width|.*(length|major|minor).*": None,
    r"aspect(ratio)?|elongation|flatness|sphericity|tortuosity": 1,
    r"(blockiness|roundness)\d": 2,
    r"anisotropy|eccentricity|curv(ature|ed)(fibre|fiber)?|bent": 0,
}
ANGLE = re.compile(r".*(orient|quat|euler|angle|azimuth|theta).*|phi|psi|c?q[wxyzijk\d]")
TIME = re.compile(r"t|time|(time)?step|frame|iteration|snapshot")

# Sizes that differ by less than this share are the same.
SAME = 0.02
NEEDS = (
    "It needs x, y, z and radius or diameter; fibers also need length, px, py, pz, or their ends "
    "x1, y1, z1, x2, y2, z2. Name other titles in columns, as in columns: {diameter: Size}."
)

Named = tuple[tuple[str, Any], ...]


class Listed(NamedTuple):
    """The particles, in the file's unit. Vectors are 3D, and a sphere has no length."""

    centres: np.ndarray
    directions: np.ndarray
    half_lengths: np.ndarray
    radii: np.ndarray
    types: np.ndarray
    ndim: int
    bounds: np.ndarray | None = None
    """These are the box's lower and upper corners, if the file states them."""
    is_unwrapped: bool = False
    reading: Named = ()
    """This enters the keys, beside the file and the settings."""
    repeats: tuple[bool, ...] = (True, True, True)
    """The particles repeat along the marked axes."""
    warnings: tuple[str, ...] = ()


def particles_of(table: Table, named: Named, bounds: np.ndarray | None) -> Listed:
    """Return the particles of a table. `named` has the items of the setting `columns`."""
    names, aliases = _names(table)
    roles = _roles(table, names, dict(named))

    def vectors(name: str) -> np.ndarray | None:
        own = [roles[role] for axis in "xyz" if (role := name.replace("_", axis)) in roles]
        has_plane = {name.replace("_", axis) for axis in "xy"} <= {*roles}
        return np.column_stack([*map(table.numbers, own)]) if has_plane else None

    centres, start, end, axes, unwrapped, *scaled = map(vectors, VECTORS)
    lengths = table.numbers(roles["length"]) if "length" in roles else None
    centres = unwrapped if centres is None else centres
    for own in scaled:
        if centres is None and own is not None and bounds is not None:
            centres = bounds[0, : own.shape[1]] + own * np.ptp(bounds, axis=0)[: own.shape[1]]
    unused = {k: name for k, name in names.items() if k not in roles.values()}
    if start is not None and end is not None and start.shape == end.shape:
        centres, axes, lengths = (start + end) / 2, end - start, np.linalg.norm(end - start, axis=1)
        unused |= {k: "length" for role, k in roles.items() if role == "length" and k in names}
    else:
        unused |= {k: "height" for role, k in roles.items() if role[-1] in "12"}
    size = next((role for role in ("radius", "diameter") if role in roles), None)
    if centres is None or size is None or (lengths is None) != (axes is None):
        lack = "a direction but no length in " * (axes is not None and lengths is None)
        lack = "no centre in " if centres is None else lack if size else "no size in "
        raise InputError(f"has {lack}the columns {first_few(table.titles, 12)}. {NEEDS}")
    radii = table.numbers(roles[size]) / (2 if size == "diameter" else 1)
    titles = (table.titles[k].lower() for role, k in roles.items() if role[0] not in "pt")
    stated = (unit[1] or unit[3] or "" for unit in map(UNIT.search, titles) if unit)
    if len(units := {re.sub("[µμ]", "u", unit).strip() for unit in stated}) > 1:
        raise InputError(f"its columns have the units {' and '.join(sorted(units))}. Use one.")
    if lengths is None or axes is None:
        lengths, axes = np.zeros_like(radii), np.zeros_like(centres)
    _require_no_effect(table, unused, radii, lengths)
    with np.errstate(invalid="ignore", divide="ignore"):
        axes = np.where(lengths[:, None] != 0, axes / np.linalg.norm(axes, axis=1)[:, None], 0)
    cells = table.cells(roles["type"]) if "type" in roles else [""] * len(radii)
    types = np.array([cell and re.sub(r"[.,]0*(e\+00)?$", "", cell) for cell in cells])
    particles = in_3d(centres), in_3d(axes), lengths / 2, radii
    return Listed(*particles, types, centres.shape[1], bounds, "xu" in roles, aliases)


def _names(table: Table) -> tuple[dict[int, str], Named]:
    """Return each column's plain name, and those names that mean something else beside others."""
    names = [re.sub(r"[\W_]", "", UNIT.sub("", title.lower())) for title in table.header]
    aliases = {"r": "red", "b": "blue"} if {*"rgb"} <= {*names} else {}
    if "x0" in names and "x1" in names and "x2" not in names:
        aliases |= {f"{axis}1": f"{axis}2" for axis in "xyz"}
    paraview = {"points0": "x", "points1": "y", "points2": "z"}
    return {k: (aliases | paraview).get(n, n) for k, n in enumerate(names)}, (*aliases.items(),)


def _roles(table: Table, names: dict[int, str], named: dict[str, Any]) -> dict[str, int]:
    """Return the column of each role. Those that the user has settled leave `names`."""
    for role in (role for role in named if role not in (*ROLES, "ignore")):
        cure = "The title comes second, as in {diameter: Size}."
        raise InputError(f"columns: {role} is none of ignore, {', '.join(ROLES)}. {cure}")
    for title in map(str, np.atleast_1d(named.pop("ignore", ()))):
        names.pop(table.columns({"ignore": title})["ignore"], None)
    roles = table.columns({role: str(title) for role, title in named.items()})
    given = {role.replace("diameter", "radius") for role in roles}
    for index, name in [*names.items()]:
        role = next((role for role in ROLES if re.fullmatch(ROLES[role], name)), "")
        if (kin := role.replace("diameter", "radius")) in given or index in roles.values():
            del names[index]
        elif role and table.cells(roles.setdefault(role, index)) != table.cells(index):
            raise _ambiguous(table, kin, roles[role], index)
    pair = [roles[role] for role in ("radius", "diameter") if role in roles]
    if pair[1:] and not np.allclose(2 * table.numbers(pair[0]), table.numbers(pair[1]), SAME, 0):
        raise _ambiguous(table, "radius", *pair)
    return roles


def _ambiguous(table: Table, role: str, *indices: int) -> InputError:
    both = " and ".join(f"{table.titles[index]} (column {index + 1})" for index in indices)
    return InputError(f"both {both} could give the {role}. Name the right one in columns.")


def _require_no_effect(table: Table, names: dict[int, str], radii: Any, lengths: Any) -> None:
    """Refuse the unused columns of a time, a shape or a direction, unless they change nothing."""
    found, has_shape = [], lengths.all()
    for index, name in names.items():
        count = len({*table.cells(index)}) if name == "id" or TIME.fullmatch(name) else 0
        if count and count != (len(radii) if name == "id" else 1):
            cure = f"Keep one of them, or set columns: {{ignore: [{table.titles[index]}]}}."
            raise InputError(f"{table.titles[index]} tells of several time steps. {cure}")
        for neutral in (value for pattern, value in SHAPES.items() if re.fullmatch(pattern, name)):
            values, has_shape = table.numbers(index), True
            plain = (radii, 2 * radii, lengths) if neutral is None else (neutral,)
            found += [] if any(np.allclose(values, own, SAME, 0) for own in plain) else [index]
    if found or not has_shape:
        found += [index for index, name in names.items() if ANGLE.fullmatch(name)]
    if titles := ", ".join(table.titles[index] for index in found):
        cure = f"To take them as such, set columns: {{ignore: [{titles}]}}."
        raise InputError(f"by {titles}, its particles are no spheres or straight fibers. {cure}")
