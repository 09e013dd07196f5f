"""Each file of this package holds one crack energy, and `energy.py` holds their interface."""

import functools
import operator
from typing import Annotated, Any

from pydantic import ConfigDict, NonNegativeFloat, PlainSerializer, PlainValidator, TypeAdapter

from ccmf.geometry.energies.cleavage import Cleavage
from ccmf.geometry.energies.constant import Constant
from ccmf.geometry.energies.directional import Directional
from ccmf.geometry.energies.energy import Energy
from ccmf.geometry.energies.grey import FromGrey
from ccmf.geometry.energies.misorientation import Misorientation
from ccmf.geometry.energies.weibull import Weibull

ENERGIES = (Directional, Cleavage, Misorientation, Weibull, FromGrey)
"""A study gives these energies as a mapping, whose keys are their fields."""
ENERGY_SETTINGS = list(dict.fromkeys(name for model in ENERGIES for name in model.model_fields))
TABLES = ("misorientation", "grey")
"""These settings are a `Table`, so their keys may hold a decimal point."""
_NUMBER = TypeAdapter(NonNegativeFloat, config=ConfigDict(allow_inf_nan=False))


def as_energy(value: Energy | float) -> Energy:
    return value if isinstance(value, Energy) else Constant(value)


def _reader(section: str) -> PlainValidator:
    models = [model for model in ENERGIES if section in model.sections]

    def read(value: Any) -> Energy:
        # Only the likeliest energy is tried, so that a mistake is not reported for all of them.
        if models and (isinstance(value, dict) or type(value) in models):
            model = max(models, key=lambda model: len(model.model_fields.keys() & dict(value)))
            return model.model_validate(value)
        return Constant(_NUMBER.validate_python(value))

    return PlainValidator(read, functools.reduce(operator.or_, models, NonNegativeFloat))


_WRITER = PlainSerializer(lambda energy: energy if energy.constant is None else energy.constant)
PhaseEnergy = Annotated[Energy, _reader("gamma"), _WRITER]
InterfaceEnergy = Annotated[Energy, _reader("interface"), _WRITER]
