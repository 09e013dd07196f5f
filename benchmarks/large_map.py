"""Reading a large EBSD map, and parting it into grains."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import PRINT_PEAK, python
from references.ebsd_files import random_map, write_ang, write_ctf
from timing import Row

READ = """
import sys, time, ccmf
image = ccmf.read_image(sys.argv[1])
print(f"{image.values.max() + 1:,} grains, {time.process_time():.0f} s of CPU")
"""


def large_map() -> Iterator[Row]:
    """The text formats are the slowest to read."""
    found = random_map(2000, 10_000, unindexed=0.05)
    with tempfile.TemporaryDirectory() as folder:
        for suffix, write in ((".ang", write_ang), (".ctf", write_ctf)):
            write(path := Path(folder, f"map{suffix}"), found)
            result, peak = python("-W", "ignore", "-c", READ + PRINT_PEAK, path)
            what = f"a {suffix} map of 2,000 by 2,000 points; the target is 60 s and 2 GB"
            yield what, f"{result}, {int(peak) / 1e9:.1f} GB"
