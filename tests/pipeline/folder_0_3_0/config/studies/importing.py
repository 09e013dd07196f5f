import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
import helper


def layers(shape):
    return np.indices(shape)[0] < helper.SHARE * shape[0]
