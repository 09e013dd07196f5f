"""Grains get the usual colours of an inverse pole figure, for the normal of their map."""

from collections.abc import Mapping

import numpy as np
from matplotlib.patches import Patch

from ccmf.geometry.symmetry import Symmetry, rotations_of, system_of

# These crystal directions are red, green and blue.
CORNERS: dict[str, dict[str, tuple[float, ...]]] = {
    "cubic": {"[001]": (0, 0, 1), "[101]": (1, 0, 1), "[111]": (1, 1, 1)},
    "hexagonal": {
        "[0001]": (0, 0, 1),
        r"$[2\bar{1}\bar{1}0]$": (1, 0, 0),
        r"$[10\bar{1}0]$": (3**0.5, 1, 0),
    },
}


def pole_colours(
    orientations: np.ndarray, labels: np.ndarray, symmetries: Mapping[int, Symmetry]
) -> tuple[np.ndarray, dict[str, Patch]]:
    """Return each grain's colour, by the crystal direction that lies along z, and the legend."""
    colours, key = np.zeros((len(labels), 3)), dict[str, Patch]()
    for label, symmetry in symmetries.items():
        named, group = CORNERS[system_of(symmetry)], rotations_of(symmetry)
        corners = np.array([*named.values()], float)
        corners /= np.linalg.norm(corners, axis=1, keepdims=True)
        # Of all equivalent directions, one lies between the corners, and so has no negative share.
        shares = orientations[labels == label, 2] @ np.r_[group, -group] @ np.linalg.inv(corners)
        shares = shares[shares.min(axis=2).argmax(axis=0), np.arange(shares.shape[1])].clip(0)
        colours[labels == label] = np.sqrt(shares / shares.max(axis=1, keepdims=True))
        for name, colour in zip(named, ("r", "lime", "b"), strict=True):
            key[f"{name} along z"] = Patch(color=colour)
    return colours, key
