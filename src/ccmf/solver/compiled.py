"""These decorators make Numba kernels, with a cache that many jobs and processors can share.

Numba's own cache keeps all signatures and processors of a function in one index, which writers
update without a lock, and it misses edits to a callee in another file. Here each processor,
signature and version of a kernel's sources has its own folder, so racing writers all write the
same entry. Whatever is wrong with the cache costs only time.
"""

import functools
import hashlib
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
import platformdirs
from numba.core.caching import UserProvidedCacheLocator

from ccmf.base import IMPORTED_AT
from ccmf.base.files import is_writable
from ccmf.base.wording import warn

_OPTIONS: dict[str, Any] = {
    # Sums may be reordered, so that they vectorize. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    # Kernels allocate nothing, and threads would contend for the arrays' reference counts.
    "_nrt": False,
    # Nothing is called from C, and that entry point takes time to compile.
    "no_cfunc_wrapper": True,
}
# Numba makes its settings at run time, so their names are unknown to a type checker.
NUMBA_CONFIG: Any = numba.config
_CONFIG_LOCK = threading.Lock()
_DISPATCHERS: list[Any] = []
_COMPILE_SECONDS: list[float] = []
_ROOT = Path(__file__).parents[__name__.count(".")]
_IMPORT = re.compile(r"^from (ccmf[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# NumPy's flags for C order, Fortran order and being writeable.
LAYOUT_FLAGS = 0x1 | 0x2 | 0x400

# Flat positions are unsigned: a signed index is tested for being negative, which stops
# vectorization. Mixing the two kinds gives a float, hence this constant.
ONE = np.uint64(1)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a piece of a kernel, which is inlined where it is called."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return numba.njit(forceinline=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It releases the GIL."""
    compiled: dict[tuple, Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        signature = tuple(map(_kind, arguments))
        if (entry_point := compiled.get(signature)) is None:
            with _CONFIG_LOCK:
                if signature not in compiled:
                    started = time.perf_counter()
                    compiled[signature] = _compile(function, arguments)
                    _COMPILE_SECONDS.append(time.perf_counter() - started)
                entry_point = compiled[signature]
        return entry_point(*arguments)

    return call


def solving_clock() -> float:
    """Return the time in seconds, on a clock that stops while a kernel is compiled or loaded."""
    return time.perf_counter() - sum(_COMPILE_SECONDS)


def _sources(module: str) -> list[bytes] | None:
    """Return the text of a module and of all that it imports from ccmf, in whichever folder.

    It is None if a file has changed since ccmf was imported, as the code that runs may be older.
    """
    found, unread = {}, [module]
    while unread:
        if (name := unread.pop()) not in found:
            found[name], imported = _read_module(name)
            unread += imported
    texts = [text for _, text in sorted(found.items()) if text is not None]
    return texts if len(texts) == len(found) else None


@functools.cache
def _read_module(name: str) -> tuple[bytes | None, list[str]]:
    """Return a module's text, which is empty if it does not exist, and what it may import."""
    path = _ROOT.joinpath(*name.split("."))
    files = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()]
    text, imported = files[0].read_bytes() if files else b"", []
    if files and IMPORTED_AT < files[0].stat().st_ctime <= time.time():
        return None, []
    for package, names in _IMPORT.findall(text.decode()):
        imported += [package, *(f"{package}.{word}" for word in re.findall(r"\w+", names))]
    return text, imported


def _kind(argument: Any) -> Any:
    """Return all that Numba's type of an argument depends on, much faster than Numba finds it.

    A named tuple that is passed very often can spare the look at its fields with a `kernel_kind`.
    """
    if (kind := type(argument)) is np.ndarray:
        return argument.dtype, argument.ndim, argument.flags.num & LAYOUT_FLAGS
    if isinstance(argument, tuple):
        return getattr(argument, "kernel_kind", None) or (*map(_kind, argument),)
    return _kind(np.asarray(argument)) if isinstance(argument, np.ndarray) else kind


def _compile(function: Callable[..., Any], arguments: tuple) -> Callable[..., Any]:
    """Compile a function for these arguments, without the cache if that is absent or full.

    The result is the entry point, which spares each call Numba's slow search for the types.
    """
    types = tuple(map(numba.typeof, arguments))
    if (root := cache_folder()) and (sources := _sources(function.__module__)):
        folder = root / folder_name((sources, [*map(str, types)]))
        # If it is not writable, Numba would turn to the installation's own folder.
        if is_writable(folder):
            dispatcher = _cached_in(folder, function)
            with suppress(OSError), verified(folder):
                dispatcher.compile(types)
            if dispatcher.signatures:
                return _entry_point(dispatcher, types)
    return _entry_point(numba.njit(**_OPTIONS)(function), types)


def _entry_point(dispatcher: Any, types: tuple) -> Callable[..., Any]:
    _DISPATCHERS.append(dispatcher)  # it owns the machine code
    return dispatcher.compile(types)


class Locator(UserProvidedCacheLocator):
    """This leaves the source's path out of a cache entry's, so installations share kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "kernels"


def _cached_in(folder: Path, function: Callable[..., Any]) -> Any:
    # A dispatcher reads these settings once, when it is made.
    config = NUMBA_CONFIG
    users = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.Locator"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = users


@functools.cache
def cache_folder() -> Path | None:
    """Return the cache's folder for this processor and compiler, or None if none is writable."""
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
