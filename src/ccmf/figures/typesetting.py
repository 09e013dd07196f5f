"""The check of a user's labels. It needs only matplotlib, since it is also made before a run."""

from matplotlib.figure import Figure
from matplotlib.text import Text

from ccmf.base.errors import InputError


def require_typesettable(labels: dict[str, str]) -> None:
    """`labels` are by the name of their setting."""
    for name, label in labels.items():
        try:
            Text(text=label, figure=Figure()).get_window_extent()
        except ValueError:
            raise InputError(
                f"{name}: cannot typeset {label}. Correct the mathematics between the dollar "
                r"signs, or write \$ for a dollar."
            ) from None
