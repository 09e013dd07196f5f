"""This is the energy that a study gives as a single number."""

from ccmf.base.prose import Prose, prose
from ccmf.geometry.energies.energy import Energy


class Constant(float, Energy):
    """A crack costs this number, everywhere and in every direction."""

    has_band = True

    @property
    def numbers(self) -> dict[str, float]:
        return {"": float(self)}

    def identity(self) -> float:
        return float(self)

    def describe(self) -> Prose:
        return prose("{constant}", self)

    @property
    def constant(self) -> float:
        return float(self)
