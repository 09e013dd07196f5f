"""Decorators for Numba kernels, with a cache that many jobs and processors can share.

Numba's own cache keeps all signatures and processors of a function in one index, which writers
update without a lock, and it misses edits to a callee in another file. Here each processor,
signature and version of a kernel's sources has its own folder, so racing writers all write the
same entry.
"""

import functools
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ccmf.base.files import is_writable
from ccmf.solver.cache import NUMBA_CONFIG, cache_folder, folder_name, verified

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
_CONFIG_LOCK = threading.Lock()
_DISPATCHERS: list[Any] = []
_ROOT = Path(__file__).parents[__name__.count(".")]
_IMPORT = re.compile(r"^from (ccmf[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# Flat positions are unsigned: a signed index is tested for being negative, which stops
# vectorization. Mixing the two kinds gives a float, hence this constant.
ONE = np.uint64(1)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, inlined where it is called."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return numba.njit(forceinline=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A compiled function that Python calls. It releases the GIL."""
    compiled: dict[tuple, Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        signature = tuple(map(_kind, arguments))
        if signature not in compiled:
            with _CONFIG_LOCK:
                if signature not in compiled:
                    compiled[signature] = _compile(function, arguments)
        return compiled[signature](*arguments)

    return call


def _sources(module: str) -> list[bytes]:
    """The text of a module and of all that it imports from ccmf, in whichever folder."""
    found, unread = {}, [module]
    while unread:
        if (name := unread.pop()) not in found:
            found[name], imported = _read_module(name)
            unread += imported
    return [found[name] for name in sorted(found)]


@functools.cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    """Its text, which is empty if there is no such module, and the modules that it may import."""
    path = _ROOT.joinpath(*name.split("."))
    files = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()]
    text, imported = files[0].read_bytes() if files else b"", []
    for package, names in _IMPORT.findall(text.decode()):
        imported += [package, *(f"{package}.{word}" for word in re.findall(r"\w+", names))]
    return text, imported


def _kind(argument: Any) -> Any:
    """All that Numba's type of an argument depends on, found much faster."""
    if isinstance(argument, np.ndarray):
        flags = argument.flags
        return argument.dtype, argument.ndim, flags.c_contiguous, flags.fnc, flags.writeable
    if isinstance(argument, tuple):
        return tuple(map(_kind, argument))
    return type(argument)


def _compile(function: Callable[..., Any], arguments: tuple) -> Callable[..., Any]:
    """For these arguments; without the cache if that is absent or full.

    The result is the entry point, which spares each call Numba's slow search for the types.
    """
    types = tuple(map(numba.typeof, arguments))
    if root := cache_folder():
        folder = root / folder_name((_sources(function.__module__), tuple(map(_kind, arguments))))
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


def _cached_in(folder: Path, function: Callable[..., Any]) -> Any:
    # A dispatcher reads this setting once, when it is made.
    users_folder, NUMBA_CONFIG.CACHE_DIR = NUMBA_CONFIG.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        NUMBA_CONFIG.CACHE_DIR = users_folder
