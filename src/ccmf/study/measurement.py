"""A study's `calibrate`: a measured gamma_eff, and the setting that is to explain it."""

from collections.abc import Sequence
from typing import Self

from pydantic import NonNegativeFloat

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel
from ccmf.base.wording import did_you_mean
from ccmf.study.figure_specs.kinds import Areas
from ccmf.study.row import Row, path_of, swept_gammas


class Measurement(SettingsModel):
    """Find the values of a swept crack energy that explain a measured gamma_eff."""

    setting: str
    """The dotted name of a swept crack energy, such as gamma.<phase>."""
    gamma_eff: NonNegativeFloat
    """As measured, in the unit of gamma."""
    uncertainty: NonNegativeFloat | None = None
    """Half the width of the measurement's interval, in the unit of gamma."""

    @property
    def limits(self) -> tuple[float, float]:
        spread = self.uncertainty or 0
        return self.gamma_eff - spread, self.gamma_eff + spread

    def checked(self, rows: Sequence[Row], swept: Sequence[str]) -> Self:
        """Return it, checked, with the two phases of an interface in the order of the sweep."""
        known, (section, *phases) = swept_gammas(rows, swept), path_of(self.setting)
        spellings = [self.setting, ".".join([section, *phases[1::-1], *phases[2:]])]
        if not (setting := next((name for name in spellings if name in known), None)):
            raise InputError(
                f"setting: {self.setting} is not a swept gamma.<phase> or "
                f"interface.<phase>.<phase>. {did_you_mean(self.setting, known)}"
                "Name one, and sweep it over two values or more in every scenario. An axial or "
                "transverse energy has no band, and nor has a Weibull modulus, since gamma_eff "
                "need not be concave in these."
            )
        Areas(kind="areas").check_rows(rows, swept)
        return self.model_copy(update={"setting": setting})
