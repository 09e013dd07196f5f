"""Placing particles so that they do not overlap."""

import math

UNIT_BALL_VOLUME = {2: math.pi, 3: 4 / 3 * math.pi}
