"""Give the memory of freed arrays back to the system."""

import ctypes
import sys


def trim_heap() -> None:
    """glibc keeps freed arrays of up to 32 MB for itself, and no larger array can reuse them."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)
