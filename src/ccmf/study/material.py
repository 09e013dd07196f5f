"""What a cell is made of: the phase of each label, and the crack energies."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS, look_up
from ccmf.geometry.composite import Composite
from ccmf.geometry.energies.energy import ISOTROPIC, Energy, Sites
from ccmf.geometry.energies.grey import FromGrey
from ccmf.geometry.sampling import Label, Regions
from ccmf.microstructures.cell import Cell


@dataclass(frozen=True)
class Material:
    """The phases of a cell, and the crack energies of the phases and their interfaces."""

    phase_of: Mapping[Any, str]
    """The phase of each label. The last key may be OTHERS, for all labels that are not listed."""
    gamma: Mapping[str, Energy]
    """The crack energy of each phase."""
    interface: Mapping[tuple[str, str], Energy] = field(default_factory=dict)
    """The energy of each interface, by its two phases in the order that the study gives."""

    @property
    def phases(self) -> list[str]:
        """The names of the phases, in the order of their labels."""
        return list(dict.fromkeys(self.phase_of.values()))

    @property
    def pores(self) -> list[str]:
        return [phase for phase in self.phases if self.gamma[phase].most == 0]

    @property
    def solids(self) -> list[str]:
        return [phase for phase in self.phases if self.gamma[phase].most > 0]

    @property
    def by_setting(self) -> dict[str, Energy]:
        """Every energy, by the name `gamma.<phase>` or `interface.<a>.<b>`."""
        named = {f"gamma.{phase}": self.gamma[phase] for phase in self.phases}
        return named | {f"interface.{a}.{b}": own for (a, b), own in self.interface.items()}

    @property
    def energies(self) -> dict[str, float]:
        """Every number that is a crack energy, by the dotted name of its setting."""
        named = self.by_setting.items()
        return {name + end: value for name, own in named for end, value in own.numbers.items()}

    @property
    def extremes(self) -> set[float]:
        """The least and the most that a crack can cost, in each phase and on each interface."""
        return {end for own in self.by_setting.values() for end in (own.least, own.most)}

    @property
    def parts(self) -> list[str]:
        """The names `<phase>.<part>` of all parts into which a phase's crack area is split."""
        return [f"{phase}.{part}" for phase in self.phases for part in self.gamma[phase].parts]

    @property
    def slopes(self) -> dict[str, str]:
        """The name of the crack's area that each energy is paid on, by the energy's dotted name."""
        slopes: dict[str, str] = {}
        for name, own in self.by_setting.items():
            carrier = name.partition(".")[2]
            areas = (
                [f"{carrier}.{part}" for part in own.parts] if own.constant is None else [carrier]
            )
            slopes |= {name + end: area for end, area in zip(own.numbers, areas, strict=False)}
        return slopes

    @property
    def constants(self) -> dict[str, float]:
        """The gamma of each phase for which it is a single number."""
        values = {phase: self.gamma[phase].constant for phase in self.phases}
        return {phase: value for phase, value in values.items() if value is not None}

    @property
    def has_constant_gammas(self) -> bool:
        return len(self.constants) == len(self.phases)

    @property
    def is_isotropic(self) -> bool:
        """Whether no energy depends on the direction of the crack."""
        return all(energy.law == ISOTROPIC for energy in self.by_setting.values())

    @property
    def uses_orientations(self) -> bool:
        return any(energy.uses_orientations for energy in self.by_setting.values())

    @property
    def uses_greys(self) -> bool:
        return any(energy.uses_greys for energy in self.gamma.values())

    @property
    def interface_of(self) -> dict[tuple[Label, Label], tuple[str, str]]:
        """The interface of each pair of labels that has one. Their order is that of the labels."""
        both_ways = {way: pair for pair in self.interface for way in (pair, pair[::-1])}
        pairs = (
            itertools.combinations_with_replacement(self.phase_of.items(), 2) if both_ways else ()
        )
        return {(i, j): both_ways[a, b] for (i, a), (j, b) in pairs if (a, b) in both_ways}

    @property
    def contrast(self) -> float:
        """The second phase's gamma over the first's. It is NaN unless there are two phases."""
        if len(self.phases) != 2 or not self.has_constant_gammas:
            return math.nan
        first, second = self.constants.values()
        if first == 0:
            return math.inf if second else math.nan
        return second / first

    def gamma_field(self, labels: np.ndarray, geometry: Regions | None = None) -> np.ndarray:
        """Return the energy of the cheapest crack in each voxel.

        Energies from grey values, and random ones, need the geometry.
        """
        field = look_up(labels, {label: self.gamma[p].least for label, p in self.phase_of.items()})
        for label in np.unique(labels).tolist() if self.uses_greys else ():
            energy = self.gamma[self.phase_of[label if label in self.phase_of else OTHERS]]
            if geometry and isinstance(energy, FromGrey):
                greys = energy.on_grid(geometry, label, labels.shape)
                np.copyto(field, greys, where=labels == label)
        drawn = {phase: energy for phase, energy in self.gamma.items() if energy.is_random}
        if geometry and drawn:
            regions = geometry.regions_at_midpoints(labels.shape, periodic=True)
            regions = regions.reshape(labels.shape)
            for phase, energy in drawn.items():
                is_own = self._has_phase(geometry, [phase])[regions]
                field[is_own] = energy.least_at(Sites(geometry, regions[is_own][None], np.array))
        return field

    def _has_phase(self, geometry: Regions, phases: Collection[str]) -> np.ndarray:
        """Return which of the regions have one of these phases."""
        has_it = {label: phase in phases for label, phase in self.phase_of.items()}
        return look_up(geometry.region_labels, has_it, False)

    def on(self, cell: Cell) -> np.ndarray | Composite:
        """Return the cell with these energies, in the form that the solver takes."""
        if cell.geometry is None or cell.lattice is None:
            return self.gamma_field(cell.labels)
        self._require_several_draws(cell.geometry)
        interface = {labels: self.interface[pair] for labels, pair in self.interface_of.items()}
        shape, subvoxels, _ = cell.lattice
        gamma = {label: self.gamma[phase] for label, phase in self.phase_of.items()}
        return Composite(cell.geometry, shape, subvoxels, gamma, interface)

    def _require_several_draws(self, geometry: Regions) -> None:
        """Refuse a random energy that the cell would draw only once."""
        drawn = [((phase,), energy) for phase, energy in self.gamma.items()]
        for phases in (key for key, own in (*drawn, *self.interface.items()) if own.is_random):
            if 0 < self._has_phase(geometry, phases).sum() <= len({*phases}):
                raise InputError(
                    f"weibull would draw only one energy, since the cell has one region of "
                    f"{' and '.join(phases)}. Label each grain, or give a single number."
                )

    def identity(self) -> dict[str, Any]:
        """Return the energies by label, so that no key depends on the phases' names or order."""
        pairs = {
            f"{i} {j}": self.interface[pair].identity()
            for (i, j), pair in self.interface_of.items()
        }
        gamma = {label: self.gamma[phase].identity() for label, phase in self.phase_of.items()}
        return {"gamma": gamma} | ({"interface": pairs} if pairs else {})

    def by_phase(self, by_label: Mapping[Any, float]) -> dict[str, float]:
        """Sum amounts over each phase's labels. With no amounts, the sums are NaN."""
        sums = dict.fromkeys(self.phases, 0.0 if by_label else math.nan)
        for label, amount in by_label.items():
            sums[self.phase_of[label if label in self.phase_of else OTHERS]] += amount
        return sums

    def by_interface(self, by_labels: Mapping[tuple[Label, Label], float]) -> dict[str, float]:
        """Sum amounts over each interface's pairs of labels, by its name `<a>.<b>`."""
        sums = dict.fromkeys(map(".".join, self.interface), 0.0)
        for labels, pair in self.interface_of.items():
            sums[".".join(pair)] += by_labels[labels]
        return sums

    def by_part(self, by_label: Iterable[tuple[Label, list[float]]]) -> dict[str, float]:
        """Sum the amounts of each of `parts` over its phase's labels."""
        sums = dict.fromkeys(self.parts, 0.0)
        for phase, amounts in ((self.phase_of[label], amounts) for label, amounts in by_label):
            for part, amount in zip(self.gamma[phase].parts, amounts, strict=True):
                sums[f"{phase}.{part}"] += amount
        return sums

    def porosity(self, fractions: Mapping[str, float]) -> float:
        """Return the share of the pores, or NaN if grey values decide where gamma is 0."""
        if any(own.uses_greys and own.least == 0 < own.most for own in self.gamma.values()):
            return math.nan
        return math.fsum(share for phase, share in fractions.items() if phase not in self.solids)

    def mixture(self, fractions: Mapping[str, float]) -> float:
        """Return the volume average of gamma, or NaN unless each gamma is a single number."""
        constants = self.constants
        return sum(constants.get(phase, math.nan) * share for phase, share in fractions.items())


def interface_names(materials: Iterable[Material]) -> dict[tuple[str, str], tuple[str, str]]:
    """Return each pair of phases in the order in which the first of these materials names it."""
    names: dict[tuple[str, str], tuple[str, str]] = {}
    for pair in (pair for material in materials for pair in material.interface):
        names.setdefault(pair, names.get(pair[::-1], pair))
    return names
