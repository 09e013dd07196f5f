"""The settings `gamma`, `interface` and `symmetry`, and their checks against the microstructure."""

from collections.abc import Callable, Iterable
from typing import Any

from ccmf.base.errors import InputError, naming
from ccmf.base.wording import did_you_mean
from ccmf.geometry.energies import Cleavage, Directional, Energy, InterfaceEnergy, PhaseEnergy
from ccmf.geometry.energies.energy import ISOTROPIC, Phase
from ccmf.geometry.symmetry import Symmetry, rotations_of, system_of
from ccmf.microstructures.kind import Kind
from ccmf.solver.arguments import MAX_CONTRAST
from ccmf.study.material import Material

Gamma = dict[str, PhaseEnergy]
Interfaces = dict[str, dict[str, InterfaceEnergy]]


def pairs_of(interface: Interfaces | None) -> dict[tuple[str, str], Energy]:
    return {
        (a, b): energy for a, others in (interface or {}).items() for b, energy in others.items()
    }


def material_of(
    kind: Kind, gamma: Gamma, interface: Interfaces | None, symmetries: dict[str, Symmetry]
) -> Material:
    """Return the material, in which each energy knows its phases and the sample's seed."""

    def placed(section: str, energy: Energy, *names: str) -> Energy:
        if energy.constant is not None:
            return energy
        sets = kind.oriented_phases(), kind.axisymmetric_phases(), kind.divided_phases()
        phases = [Phase(name, symmetries.get(name), *(name in s for s in sets)) for name in names]
        with naming(section):
            return energy.in_phases(phases, getattr(kind, "seed", None) or 0)

    gamma = {phase: placed("gamma", energy, phase) for phase, energy in gamma.items()}
    pairs = {pair: placed("interface", own, *pair) for pair, own in pairs_of(interface).items()}
    laws = {energy.law: phase for phase, energy in gamma.items() if energy.law != ISOTROPIC}
    if len(laws) > 1:
        raise InputError(
            f"gamma: {' and '.join(laws.values())} depend on the direction in different ways, "
            "which one cell cannot hold. Give both cleavage planes, or both axial and transverse."
        )
    for phase, part in ((phase, part) for phase, own in gamma.items() for part in own.parts):
        if part in gamma:
            raise InputError(f"gamma: {part} names a phase, and planes of {phase}. Rename one.")
    return Material(kind.phase_names(), gamma, pairs)


def check_gamma(gamma: Gamma, kind: Kind) -> None:
    phases = dict.fromkeys(kind.phase_names().values())
    if set(gamma) != set(phases):
        lacking = [phase for phase in phases if phase not in gamma]
        guesses = "".join(did_you_mean(name, lacking) for name in gamma if name not in phases)
        raise InputError(
            f"names {', '.join(gamma) or 'no phase'}, but the phases are "
            f"{', '.join(phases)}. {guesses}Give exactly these a gamma."
        )
    for phase in (phase for phase in phases if isinstance(gamma[phase], Cleavage)):
        if kind.can_meet(phase, phase) and phase not in kind.oriented_phases():
            raise InputError(
                f"{phase}: its grains have no orientations, so all would cleave as one crystal. "
                "Use kind polycrystal, an image with orientations, or for one crystal one label."
            )
    for phase, symmetry in kind.symmetries().items():
        if isinstance(energy := gamma[phase], Directional):
            _require_unique_axis(phase, energy, symmetry)


def _require_unique_axis(phase: str, energy: Directional, symmetry: Symmetry) -> None:
    """Refuse an axis that differs among a crystal's equivalent frames, of which a map has any."""
    cosines = rotations_of(symmetry) @ energy.unit_axis @ energy.unit_axis
    if energy.axial != energy.transverse and abs(cosines).min() < 1 - 1e-9:
        raise InputError(
            f"{phase}: in a {system_of(symmetry)} crystal, several directions are equivalent to "
            "its axis, and the map cannot say which is meant. Use cleavage, which takes them all."
        )


def check_interfaces(interface: Interfaces, kind: Kind) -> None:
    pairs, phases = pairs_of(interface), dict.fromkeys(kind.phase_names().values())
    for a, b in pairs:
        _require_phases((a, b), kind)
        if a != b and (b, a) in pairs:
            raise InputError(f"{a}.{b} is also given as {b}.{a}. Write it in one order only.")
        if not kind.can_meet(a, b):
            meeting = [f"{a}.{other}" for other in phases if kind.can_meet(a, other)]
            cure = f"Choose among {', '.join(meeting)}." if meeting else "Remove it."
            raise InputError(f"{a} and {b} have no interface in this microstructure. {cure}")
    if pairs and not kind.has_cut_cells:
        raise InputError(
            "needs cut cells, since the stairs of the plain grid have too much area. Remove "
            "microstructure.subvoxels: 1."
        )


def check_symmetry(symmetry: dict[str, Symmetry], kind: Kind) -> None:
    _require_phases(symmetry, kind)
    for phase, own in kind.symmetries().items():
        if system_of(symmetry.get(phase, own)) != system_of(own):
            raise InputError(
                f"the file says that {phase} is {system_of(own)}. Remove {phase} here."
            )


CHECKS: dict[str, Callable[[Any, Kind], None]]
CHECKS = {"gamma": check_gamma, "interface": check_interfaces, "symmetry": check_symmetry}


def _require_phases(names: Iterable[str], kind: Kind) -> None:
    phases = dict.fromkeys(kind.phase_names().values())
    for name in (name for name in names if name not in phases):
        raise InputError(
            f"{name} is no phase. {did_you_mean(name, phases)}Choose among {', '.join(phases)}."
        )


def check_contrast(energies: Iterable[float]) -> None:
    solid = [energy for energy in energies if energy > 0] or [1]
    if max(solid) / MAX_CONTRAST > min(solid):
        raise InputError(
            f"gamma: spans {min(solid):g} to {max(solid):g}, more than a factor of "
            f"{MAX_CONTRAST:g}. Use 0 for a pore."
        )
