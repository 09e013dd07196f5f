"""The folder of compiled kernels and FFT plans. Whatever is wrong with it costs only time."""

import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

from ccmf.base.files import is_writable
from ccmf.base.wording import warn

# Numba makes its settings at run time, so their names are unknown to a type checker.
NUMBA_CONFIG: Any = numba.config


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this processor and compiler, or None if nothing is writable."""
    processor = llvmlite.binding.get_host_cpu_name(), NUMBA_CONFIG.CPU_NAME
    features = llvmlite.binding.get_host_cpu_features().flatten(), NUMBA_CONFIG.CPU_FEATURES
    name = folder_name((processor, features, sys.version, numba.__version__))
    places = (os.environ.get("CCMF_CACHE_DIR"), platformdirs.user_cache_dir("ccmf"))
    roots = [root for root in places if root]
    for root in roots:
        if is_writable(Path(root, name)):
            return Path(root, name)
    warn(
        f"cannot write to {' or '.join(roots)}, so every process compiles its kernels anew. "
        "Set CCMF_CACHE_DIR to a writable folder."
    )
    return None


def folder_name(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@contextmanager
def verified(folder: Path) -> Iterator[None]:
    """Remove Numba's damaged files beforehand, and record the checksums of its new ones afterwards.

    Numba would run damaged machine code. A checksum is the name of an empty file, so racing
    writers need no lock.
    """
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(FileNotFoundError):
            if not _checksum_path(file).exists():
                file.unlink()
    yield
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(FileNotFoundError):
            _checksum_path(file).touch()


def _checksum_path(file: Path) -> Path:
    return file.with_name(f"{hashlib.sha256(file.read_bytes()).hexdigest()}.sha256")
