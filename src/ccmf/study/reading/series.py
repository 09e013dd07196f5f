"""Which columns of a design's table are settings, and which are properties of its samples."""

import re
from difflib import get_close_matches
from typing import Any

from ccmf.base.errors import InputError
from ccmf.base.tables.numbers import readings
from ccmf.base.tables.table import Table
from ccmf.microstructures import KINDS
from ccmf.microstructures.choosing import kind_name
from ccmf.study.case import Case, Solver
from ccmf.study.row import PATH

SETTING = re.compile(
    r"normal|boundary|(microstructure|solver|symmetry)\.[\w.-]+|(gamma|interface)\.[^,;|\t]+", re.I
)
NAME = re.compile(
    r"((sample|specimen|probe|scan|replicate)[ _]?)?(name|id|n[or]\.?|number|#|label)?", re.I
)
# A title that is at least this similar to a setting's name is taken for a misspelling.
NEARLY = 0.85
# The tables and figures have columns of their own with these names.
TAKEN = re.compile(
    r"study|case|point|scenario|tile|porosity|contrast|gamma_\w+|lower|upper|status|iterations"
    r"|seconds|solves|cause|weight|(\w+_)?error|\w+granular|tortuosity|(fraction|area|share|tile)\..*"
    r"|row|role|name|series|panel|level(_name)?|cells|unconverged|std|ci95|reached|rounded|divisor"
    r"|mixture|direction|voxel_size|phase|up|x|y"
)
# These tell how to read a file. Like the file itself, they may differ between replicates.
OF_THE_FILE = re.compile(r"microstructure\.(path|dataset|threshold|crop|spacing|dtype)")


def column_name(title: str, study: dict[str, Any]) -> str:
    """Return the dotted name of a column's setting, or the name of its property."""
    if SETTING.fullmatch(title):
        words = {word.lower(): word for word in re.findall(r"[^'\".]+", repr(study))}
        parts = (words.get(part, part) for part in title.lower().split("."))
        return title if title[0].islower() else ".".join(parts)
    kind = given.get("kind") if isinstance(given := study.get("microstructure"), dict) else ""
    fields = KINDS[name].model_fields if (name := kind_name(str(kind))) in KINDS else ["path"]
    known = [f"microstructure.{n}" for n in fields] + [f"solver.{n}" for n in Solver.model_fields]
    known += [f"gamma.{phase}" for phase in study.get("gamma") or ()] + [*Case.model_fields]
    meant = {own: name for name in known for own in (name, name.removeprefix("microstructure."))}
    meant |= {"file": PATH, "filename": PATH, "tol": "solver.tol", "accuracy": "accuracy"}
    spellings = (title.lower(), *re.findall(r"^(\w+)\.\w", title.lower()))
    # Sample is no slip for upsample.
    alike = [own for own in meant if own[0] == title[:1].lower()]
    for close in (name for own in spellings for name in get_close_matches(own, alike, 1, NEARLY)):
        raise InputError(
            f"the column {title} is nearly the setting {meant[close]}. Give it a setting's whole "
            "name or, if it is a property of the sample, another title."
        )
    return title.capitalize() if TAKEN.fullmatch(title) else title


def labels_of(table: Table, names: dict[int, str]) -> list[str]:
    """Return the columns that only tell the samples apart: their files, and their names."""
    files = next((table.cells(k) for k in names if names[k] == PATH), [])
    labels = [name for name in names.values() if files and OF_THE_FILE.fullmatch(name)]
    if len({*(samples := files or [*map(str, table.rows)])}) < len(samples):
        labels = [PATH]  # a file that is read in several ways gives no replicates
    texts, groups = [], False
    for name, cells in ((n, table.cells(k)) for k, n in names.items() if n not in labels):
        is_own = len({*cells}) == len({*samples}) == len({*zip(cells, samples, strict=True)})
        is_text = NAME.fullmatch(name) or not any(map(readings, cells))
        if is_own and is_text and not SETTING.fullmatch(name):
            texts.append(name)
        else:
            groups |= len({*cells}) > 1
    if groups:
        return labels + texts
    if len({*files}) > 1 and len(texts) == 1 and not NAME.fullmatch(texts[0]):
        raise InputError(
            f"only the column {texts[0]} tells its files apart, so they may be replicates or "
            "different materials. To average them, give that column the title Sample. To compare "
            "them, add a column Sample with another name for each file."
        )
    # One column is the name. Any other is what tells the materials apart.
    return labels + sorted(texts, key=lambda name: not NAME.fullmatch(name))[:1]
