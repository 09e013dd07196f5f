"""Sweeps and scenarios: from a study file's mapping to the raw settings of each case."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from ccmf.base.errors import InputError, naming
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies import TABLES
from ccmf.study.accuracy import Accuracy, default_accuracy, spelled_out
from ccmf.study.figure_specs.kinds import FigureEntry
from ccmf.study.measurement import Measurement
from ccmf.study.reading.design import Design
from ccmf.study.reading.series import SETTING
from ccmf.study.reading.sweep_values import MAX_CASES, Range, Sweep
from ccmf.study.row import path_of
from ccmf.study.samples import TILE

TOO_MANY = f"gives more than the limit of {MAX_CASES:,} cases. Take fewer."


class Scenario(SettingsModel):
    """Settings that change together, laid over those of the study."""

    model_config = ConfigDict(extra="allow")

    sweep: Sweep = Field(default_factory=dict)
    """Values for any setting, by its dotted name or nested. Every combination is a case."""

    def settings(self) -> dict[str, Any]:
        return self.model_extra or {}


class Outline(Scenario):
    """A study file. Its settings are checked case by case, once the sweep has filled them in."""

    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Named groups of settings. The sweep runs for each."""
    accuracy: Annotated[Accuracy | None, BeforeValidator(spelled_out, float | Accuracy)] = None
    """The wanted relative error of the material's value, such as 0.02. Without a shape, 0.05."""
    design: Design | None = None
    """Sample the sweep, or take the cases from a table, in place of all combinations."""
    figures: list[FigureEntry] = Field(default_factory=list)
    """Figures beside the default ones, or in their place if they have their name."""
    unit: str | None = None
    """The unit of gamma, as text for labels."""
    style: str | None = None
    """A matplotlib style file for all figures, relative to the study file."""
    calibrate: Measurement | None = None
    """A measured gamma_eff, and the swept setting that is to explain it."""
    fields: bool = False
    """Store the flow and the cut of every case, and export them for ParaView."""

    def sweep_of(self, scenario: str | None) -> dict[str, Any]:
        return self.sweep | (self.scenarios[scenario].sweep if scenario else {})

    def typed_names(self) -> set[str]:
        """Return the last part of the dotted name of each setting that is given or swept."""
        names: list[str] = []
        for part in (self, *self.scenarios.values()):
            names += _leaves(part.settings())
            for name, values in part.sweep.items():
                names += _swept(name, values) if isinstance(values, list) else [name]
        return {name.rpartition(".")[2] for name in names}


@dataclass(frozen=True)
class Variant:
    """The settings of one row, before they are validated."""

    scenario: str | None
    swept: tuple[str, ...]
    settings: dict[str, Any]
    properties: dict[str, Any]


def expand(outline: Outline, folder: Path) -> tuple[list[Variant], list[str]]:
    """Return the variants, and the columns of a design's table that only tell samples apart."""
    scenarios: dict[Any, Scenario] = outline.scenarios or {None: Scenario()}
    design = outline.design
    shared = _overlay({}, outline.settings())
    listed, labels = design.listed(folder, shared) if design and design.table else ([{}], [])
    properties = [name for name in listed[0] if not SETTING.fullmatch(name)]
    samples, variants = design.samples if design else None, list[Variant]()
    for name, scenario in scenarios.items():
        sweep = _sweep(outline, name, scenario, [*listed[0]], bool(samples))
        base = _overlay(shared, scenario.settings())
        if len(variants) + (samples or len(listed) * _count(sweep)) > MAX_CASES:
            raise InputError(f"sweep: {TOO_MANY}")
        if design and samples:
            cases = design.sample(sweep)
        else:
            combinations = itertools.product(listed, *map(_listed, sweep.values()))
            cases = [row | dict(zip(sweep, values, strict=True)) for row, *values in combinations]
        for case in cases:
            swept, own = tuple(case), {title: case.pop(title) for title in properties}
            variants.append(Variant(name, swept, _overlay(base, case), own))
    if not accuracy_of(outline, variants):
        tiles = (tile for variant in variants for tile in _tiles_of(variant))
        variants = list(itertools.islice(tiles, MAX_CASES + 1))
    if len(variants) > MAX_CASES:
        raise InputError(TOO_MANY)
    return variants, labels


def accuracy_of(outline: Outline, variants: list[Variant]) -> Accuracy | None:
    return outline.accuracy or default_accuracy(variant.settings for variant in variants)


def _tiles_of(variant: Variant) -> list[Variant]:
    """Return a variant for each tile of an image. A wrong `tiles` is refused with the case."""
    kind = variant.settings.get("microstructure")
    if not isinstance(kind, dict) or kind.get("kind") == "python" or kind.get("tile") is not None:
        return [variant]
    tiles = kind.get("tiles")
    if not (isinstance(tiles, list) and all(isinstance(n, int) and n > 0 for n in tiles)):
        return [variant]
    count, swept = min(math.prod(tiles), MAX_CASES + 1), (*variant.swept, TILE)
    each = (variant.settings | {"microstructure": kind | {TILE: k}} for k in range(count))
    return [replace(variant, swept=swept, settings=settings) for settings in each]


def _count(sweep: dict[str, Any]) -> int:
    return math.prod(v.size if isinstance(v, Range) else len(v) for v in sweep.values())


def _listed(values: Any) -> list[Any]:
    return values if isinstance(values, list) else values.values()


def _sweep(
    outline: Outline, name: str | None, scenario: Scenario, columns: list[str], is_sampled: bool
) -> dict[str, Range | list[Any]]:
    """Return a scenario's whole sweep, checked against the `columns` of a design's table."""
    # The sweep is applied last, and would undo the scenario without a word.
    for setting in set(_leaves(scenario.settings())) & {*outline.sweep, *columns}:
        raise InputError(f"{setting} is both swept and set by scenario {name}. Remove one.")
    sweep, leaves = dict[str, Range | list[Any]](), [*columns]
    for key, values in (outline.sweep | scenario.sweep).items():
        sweep[key] = own = values if isinstance(values, Range) else _listed(values)
        if isinstance(own, Range) and not is_sampled:
            with naming(f"{f'scenarios.{name}.' * (key in scenario.sweep)}sweep.{key}"):
                own.require_values()
        leaves += [key] if isinstance(own, Range) else _swept(key, own)
    _require_distinct(leaves)
    return sweep


def _swept(name: str, values: list[Any]) -> set[str]:
    return {leaf for value in values for leaf in _leaves({name: value})}


def _require_distinct(names: list[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError("\n".join(f"{name}: is given twice. Remove one." for name in twice))


def _leaves(settings: dict[Any, Any], prefix: str = "") -> list[str]:
    """Return the dotted names of the values that are not mappings."""
    names = []
    for key, value in settings.items():
        name = f"{prefix}{key}"
        names += _leaves(value, f"{name}.") if isinstance(value, dict) else [name]
    return names


def _overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Apply changes given by dotted names. Mappings are merged; all else is replaced."""
    _require_distinct(_leaves(changes))
    for name, value in changes.items():
        base = _merge(base, path_of(name), value)
    return base


def _merge(old: Any, path: list[str], new: Any) -> dict[str, Any]:
    """Return `old` with `new` laid over the entry at that path."""
    (name, *rest), old = path, old if isinstance(old, dict) else {}
    if rest:
        return old | {name: _merge(old.get(name), rest, new)}
    if isinstance(new, dict):
        # A whole table takes the place of the last, whose other entries would else bend it.
        is_merged = isinstance(old.get(name), dict) and name not in (*TABLES, "grading")
        entries, new = new, old[name] if is_merged else {}
        for key, value in entries.items():
            new = _merge(new, [str(key)], value)
    return old | {name: new}
