"""A user's Python file, with the modules and the data on which its cells depend."""

import ast
import hashlib
import importlib
import inspect
import sys
import traceback
import types
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate, product
from pathlib import Path
from typing import Any, Self

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few
from ccmf.microstructures.files.file import Pinned, reading
from ccmf.microstructures.functions.process_state import global_state_restored


@dataclass(frozen=True)
class UserCode:
    path: Path
    source: bytes
    """A job runs the text that is in its key, even if the file is edited meanwhile."""
    folders: tuple[Path, ...]
    """Its imports are first looked for here: beside the file, and in the working folder."""
    imports: tuple[tuple[str, Pinned], ...]
    """It imports these modules from those folders, directly or through others."""
    inputs: tuple[Pinned, ...]

    @classmethod
    def read(cls, path: Path, inputs: list[Path]) -> Self:
        with reading(path):
            # A checkout on Windows changes the line ends, but not the function.
            source = path.read_bytes().replace(b"\r\n", b"\n")
        folders = (path.parent.resolve(), Path.cwd())
        imports = tuple((name, Pinned.of(file)) for name, file in _imported_files(path, folders))
        return cls(path, source, folders, imports, tuple(map(Pinned.of, inputs)))

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    @property
    def files(self) -> list[Pinned]:
        """Return the files of its modules and its inputs."""
        return [*dict(self.imports).values(), *self.inputs]

    @contextmanager
    def running(self) -> Iterator[types.ModuleType]:
        """Run the file afresh, and yield it as a module. Nothing of it outlasts the block."""
        module = types.ModuleType(f"ccmf_user_{self.digest}")
        module.__file__ = str(self.folders[0] / self.path.name)
        for file in self.files:
            file.require_unchanged()
        with global_state_restored(), self._own_modules(module):
            with reporting_errors_in(self.path):
                exec(compile(self.source, str(self.path), "exec"), vars(module))
            yield module
        for file in self.files:
            file.require_unchanged()

    @contextmanager
    def _own_modules(self, main: types.ModuleType) -> Iterator[None]:
        """Import the user's modules anew, whatever others of the same names the process has."""
        names = {main.__name__, *(_package(name) for name, _ in self.imports)}
        names |= {file.path.stem for file in self.inputs if file.path.suffix == ".py"}
        hidden, earlier_path = _removed_modules(names), set(sys.path)
        sys.modules[main.__name__] = main  # dataclasses look for it there
        earlier_modules = set(sys.modules)
        sys.path[:0] = map(str, self.folders)
        # Python would take an edit within the same second for the text that it has compiled.
        sys.dont_write_bytecode = True
        importlib.invalidate_caches()
        try:
            yield
        finally:
            added = (Path(entry).resolve() for entry in set(sys.path) - earlier_path)
            folders = {*self.folders, *(own for own in added if "site-packages" not in own.parts)}
            used = _files_from(folders, set(sys.modules) - earlier_modules)
            _removed_modules(names | set(map(_package, used)))
            sys.modules.update(hidden)
        if unknown := set(used.values()) - {file.path for file in self.files}:
            raise InputError(
                f"{self.path}: loads {first_few(sorted(map(str, unknown)))} in a way that ccmf "
                "cannot follow, so an edit would go unnoticed. List it under inputs."
            )


class LiveCode:
    """A function or a geometry that was given as an object, as in a notebook.

    It may depend on anything in its process, so no digest could tell that it is still the same.
    Each gets a new one, and with that shares no stored result.
    """

    imports: tuple[tuple[str, Pinned], ...] = ()
    inputs: tuple[Pinned, ...] = ()

    def __init__(self, given: Any) -> None:
        self._given, self.digest = given, uuid.uuid4().hex
        self.name: str = getattr(given, "__name__", "geometry")
        function = getattr(given, "label_at", given)
        self.path = Path(inspect.getfile(function) if inspect.isfunction(function) else self.name)

    @contextmanager
    def running(self) -> Iterator[types.ModuleType]:
        module = types.ModuleType(self.name)
        setattr(module, self.name, self._given)
        with global_state_restored():
            yield module


@contextmanager
def reporting_errors_in(path: Path) -> Iterator[None]:
    """Report whatever the user's code raises as bad input, with the line that raised it."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == str(path)]
        where = lines[-1] if lines else ""
        name = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        is_scalar = "truth value of an array" in str(error)
        cure = ". For arrays, write np.where for 'if', & for 'and', and | for 'or'." * is_scalar
        raise InputError(f"{path}: {where}{name}{error}{cure}") from None


def _imported_files(path: Path, folders: tuple[Path, ...]) -> list[tuple[str, Path]]:
    """Follow every import statement, also in functions, to the files in these folders."""
    found: dict[str, Path] = {}
    unread = [(path, "")]
    for file, package in unread:
        for name in _imported_names(file, package):
            if name not in found and (own := _file_of(name, folders)):
                found[name] = own
                unread.append((own, name if own.stem == "__init__" else name.rpartition(".")[0]))
    return sorted(found.items())


def _imported_names(file: Path, package: str) -> Iterator[str]:
    with reporting_errors_in(file):
        tree = ast.parse(file.read_bytes(), file.name)
    for node in ast.walk(tree):
        start: list[str | None] = []
        if isinstance(node, ast.ImportFrom):
            start = [package.rsplit(".", node.level - 1)[0] if node.level else "", node.module]
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parts = ".".join(filter(None, [*start, alias.name])).split(".")
            yield from accumulate(parts, "{}.{}".format)


def _file_of(name: str, folders: tuple[Path, ...]) -> Path | None:
    if _package(name) in (*sys.stdlib_module_names, "ccmf"):
        return None
    places = product(folders, ("/__init__.py", ".py"))
    files = (folder / (name.replace(".", "/") + ending) for folder, ending in places)
    return next(filter(Path.is_file, files), None)


def _files_from(folders: set[Path], modules: set[str]) -> dict[str, Path]:
    """Return the files of those modules that were found in one of these folders."""
    files = {name: getattr(sys.modules[name], "__dict__", {}).get("__file__") for name in modules}
    return {
        name: Path(file).resolve()
        for name, file in files.items()
        if file and _folder_of(name, Path(file)) in folders and _package(name) != "ccmf"
    }


def _folder_of(name: str, file: Path) -> Path:
    """Return the entry of `sys.path` through which this module was found."""
    return file.parent.joinpath(*[".."] * (name.count(".") + (file.stem == "__init__"))).resolve()


def _removed_modules(packages: set[str]) -> dict[str, types.ModuleType]:
    return {name: sys.modules.pop(name) for name in [*sys.modules] if _package(name) in packages}


def _package(module: str) -> str:
    return module.partition(".")[0]
