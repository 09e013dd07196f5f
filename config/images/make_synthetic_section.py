"""Make synthetic_section.tif: smoothed noise, of which 22 % is pore. It models no real material."""

from pathlib import Path

import numpy as np
import tifffile
from scipy.ndimage import gaussian_filter

if __name__ == "__main__":
    noise = gaussian_filter(np.random.RandomState(0).normal(size=(384, 384)), 3)
    solid = np.where(noise > np.quantile(noise, 0.22), 255, 0).astype(np.uint8)
    tifffile.imwrite(Path(__file__).with_name("synthetic_section.tif"), solid, compression="zlib")
