"""Settings and their values are put into a reader's words, for figures, LaTeX and plain text."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

SUBVOXELS = "microstructure.subvoxels"
WORDS = {
    "microstructure.diameter": "diameter (voxels)",
    "microstructure.feature_size": "feature size (voxels)",
    "microstructure.fraction": "volume fraction",
    "microstructure.shape": "voxels",
    "microstructure.smooth": "smoothing (voxels)",
    "solver.max_iterations": "iteration limit",
    "solver.time_limit": "time limit (s)",
    "solver.tol": "tolerance",
    "weibull": "Weibull modulus",
}
ENERGY = r"(?P<whole>(gamma|interface)\..+)\."
# These label a setting within another: {0} is the label of `whole`, and {1} is the text of `own`.
INNER_SETTINGS = {
    ENERGY + "(?P<own>axial|transverse|mean|otherwise)": "{0} ({1})",
    ENERGY + r"cleavage\.(?P<own>[^.]+)\.energy": "{0} ({1})",
    ENERGY + r"misorientation\.(?P<own>[\d.]+)": "{0} at {1} degrees",
    ENERGY + r"grey\.(?P<own>[-\d.]+)": "{0} at grey value {1}",
    ENERGY + "(?P<own>weibull)": "Weibull modulus of {0}",
    ENERGY + "(?P<own>axis)": "axis of {0}",
    r"microstructure\..*populations\.(?P<own>[^.]+)\.(?P<whole>.+)": "{0} of {1}",
    r"microstructure\.inside\.(?P<own>[^.]+)\.(?P<whole>.+)": "{0} within {1}",
}
# An energy's settings whose names end like this have no unit.
NO_ENERGIES = (".axis", ".plane", ".weibull")
# The first part of a column's name has this symbol in mathematics, and this one as text.
PHASE_SYMBOLS = {"gamma": (r"\gamma", "γ"), "fraction": (r"\phi", "φ"), "area": ("A", "A")}
LATEX_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "\r": " "}
)


@dataclass(frozen=True)
class Lettering:
    escape: Callable[[str], str]
    """This function keeps a user's words from being taken for markup."""
    has_math: bool = True

    def symbol(self, quantity: str, phase: str) -> str:
        formula, text = PHASE_SYMBOLS[quantity]
        if not self.has_math:
            return f"{text}_{phase}"
        if not re.fullmatch("[A-Za-z0-9]+([-_./ ][A-Za-z0-9]+)*", phase):
            return f"${formula}$ [{self.escape(phase)}]"
        subscript = re.sub("[-_. ]", r"\\;", phase)
        return rf"${formula}_\mathrm{{{subscript}}}$"

    def with_unit(self, label: str, unit: str | None) -> str:
        return f"{label} ({self.escape(unit)})" if unit else label

    def axis_label(self, column: str, unit: str | None) -> str:
        return self.with_unit(self.label(column), unit if is_energy(column) else None)

    def label(self, column: str) -> str:
        if re.fullmatch("a_[xyz]{2}", column):
            return f"$a_{{{column[2:]}}}$" if self.has_math else column
        for pattern, words in INNER_SETTINGS.items():
            if found := re.fullmatch(pattern, column):
                whole, own = found["whole"], self.escape(found["own"])
                prefix = "" if whole.startswith(("gamma.", "interface.")) else "microstructure."
                return words.format(self.label(prefix + whole), own)
        quantity, _, rest = column.partition(".")
        if quantity == "interface" and rest:
            return self.symbol("gamma", rest.replace(".", "/", 1))
        if quantity in PHASE_SYMBOLS and rest:
            return self.symbol(quantity, rest)
        if not re.fullmatch(r"[a-z]+\.\S.*", column):  # it may be a sample's property
            return self.escape(column.replace("_", " "))
        rest = re.sub(r"^grading\.", "share passing sieve ", rest)
        return self.escape(WORDS.get(column) or re.sub(r"_|\.(?!\d)", " ", rest))

    def value(self, column: str, cell: Any, digits: int = 4) -> str:
        if is_blank(cell):
            return "none"
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, float):
            return _number(cell, digits)
        text = str(cell)
        if column == "microstructure.shape":
            return ("$\\times$" if self.has_math else " x ").join(re.findall(r"\d+", text))
        if column == "microstructure.crop" and text.startswith("{"):
            spans = re.findall(r'"(\w)": \[(\d+), (\d+)', text)
            return ", ".join(f"{axis} {start} to {stop}" for axis, start, stop in spans)
        if text.startswith(('{"', '["')):
            text = _in_words(json.loads(text))
        if column == "normal":
            text = re.sub(r"\d\.\d+", lambda found: _number(float(found[0]), digits - 1), text)
        is_choice = column.startswith("solver.") or column.endswith(".form")
        return self.escape(text.replace("_", " ") if is_choice else text)

    def name(
        self,
        case: Mapping[str, Any],
        settings: Sequence[str],
        digits: int = 4,
        unit: str | None = None,
    ) -> str:
        """Name a case by those of the settings that it has, as in "blobs, normal = x"."""
        return ", ".join(
            self._phrase(name, case[name], digits)
            + f" {self.escape(unit or '')}" * bool(unit and is_energy(name))
            for name in settings
            if not is_blank(case[name])
        )

    def _phrase(self, column: str, cell: Any, digits: int) -> str:
        value = self.value(column, cell, digits)
        if column == SUBVOXELS:
            return "plain grid" if cell == 1 else f"{value} subvoxels"
        return value if column in ("scenario", "phase") else f"{self.label(column)} = {value}"


def is_energy(column: str) -> bool:
    return column.startswith(("gamma.", "interface.")) and not column.endswith(NO_ENERGIES)


def interface_name(first: str, second: str) -> str:
    return f"{first} boundary" if first == second else f"{first}/{second} interface"


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _number(value: float, digits: int) -> str:
    return f"{value:.{max(digits, 7) if abs(value) >= 1000 else digits}g}"


PLOT = Lettering(lambda text: text.replace("$", r"\$"))
LATEX = Lettering(lambda text: text.translate(LATEX_ESCAPES))
TEXT = Lettering(str, has_math=False)


def _in_words(value: Any) -> str:
    """Return nested settings as text, without those that are not set."""
    if isinstance(value, dict) and all(name[:1].isdigit() for name in value):  # a table
        return f"({', '.join(f'{name}: {_in_words(own)}' for name, own in value.items())})"
    if isinstance(value, dict):
        given = ((name.replace("_", " "), own) for name, own in value.items() if own)
        return f"({', '.join(n if own is True else f'{n} {_in_words(own)}' for n, own in given)})"
    if isinstance(value, list):
        return f"[{', '.join(map(_in_words, value))}]"
    return _number(value, 4) if isinstance(value, float) else str(value)
