import numpy as np


def layers(shape, share: float = 0.25):
    return np.indices(shape)[0] < share * shape[0]
