"""Find the columns of a table by name, and read its cells as numbers."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.tables.numbers import OTHER, readings
from ccmf.base.wording import did_you_mean

Rows = dict[int, list[str]]


@dataclass
class Table:
    header: list[str]
    """The header is empty if the file has none."""
    rows: Rows
    """The rows are keyed by the number of their line, and all are as long as the header."""
    skipped: list[int]
    """These lines look like rows, but are not data."""
    width: int
    delimiter: str
    is_strict: bool
    """A strict table's numbers enter a solve, so an ambiguous one is an error and no warning."""
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def titles(self) -> list[str]:
        return [own or f"column {k + 1}" for k, own in enumerate(self.header or [""] * self.width)]

    def columns(self, named: dict[str, str]) -> dict[str, int]:
        """Return the index of the column that the user names for each role."""
        found = {role: self._find(role, name) for role, name in named.items()}
        if len(set(found.values())) < len(found):
            raise InputError(f"{', '.join(found)} must be different columns. Change one.")
        return found

    def _find(self, role: str, name: str) -> int:
        """Return the index of the column with this title, or with this number from 1."""
        matches = [k for k, title in enumerate(self.titles) if title.casefold() == name.casefold()]
        matches = [k for k in matches if self.titles[k] == name] or matches
        if not matches and name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        if len(matches) != 1:
            hint = "" if matches else did_you_mean(name, self.titles)
            cure = f"{hint}Give one of {', '.join(self.titles)}, or its number from 1."
            raise InputError(f"{role}: {len(matches) or 'no'} columns are called {name}. {cure}")
        return matches[0]

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self.rows.values()]

    def numbers(self, index: int) -> np.ndarray:
        with suppress(ValueError):
            if self._usual == {"."}:  # NumPy is much faster
                return np.array(self.cells(index), float)
        return np.array([self.number(line, index) for line in self.rows])

    def number(self, line: int, index: int) -> float:
        """Return a cell's value. The file's other numbers decide whether 1.250 is above 1000."""
        if not (found := readings(cell := self.rows[line][index])):
            cure = f"Write one alone in {self.titles[index]}."
            raise InputError(f"line {line}: {cell[:40]!r} is not a number. {cure}")
        own = "," if "," in cell and "," in found else "." if "." in found else ","
        if len(set(found.values())) == 1 or self._usual == {own}:
            return found[own]
        cure = f"Write {found[OTHER[own]]:g}, or {cell}0 for the decimal fraction."
        if self.is_strict or len(self._marks) == 2 or (own == "," and not self._marks):
            raise InputError(f"line {line}: the mark in {cell} may separate thousands. {cure}")
        value = found[OTHER[own] if self._marks else own]
        self.warnings.append(f"{cell} is read as {value:g}. {cure}")
        return value

    @property
    def _usual(self) -> set[str]:
        """Where no number shows its decimal mark, semicolons hint at commas."""
        return self._marks or {"," if self.delimiter == ";" else "."}

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks are those of the numbers that have only one reading."""
        cells = [cell for row in self.rows.values() for cell in row]
        return {mark for mark in OTHER if any([*readings(c)] == [mark] for c in cells if mark in c)}
