"""The workflow that comes with the package, and new folders that use it."""

import shutil
from pathlib import Path

from ccmf.base.errors import InputError

_PACKAGE = Path(__file__).parent
# A wheel carries the workflow inside the package. In a checkout it lies beside src/.
_FILES = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = _FILES / "Snakefile"
PROFILE = _FILES / "profiles" / "default"

# No copy of the rules, which would fall behind the package at its next upgrade.
NEW_SNAKEFILE = """\
# The rules come from the installed ccmf. The studies to run are in config/config.yaml.
import ccmf


module crack_energy:
    snakefile:
        str(ccmf.SNAKEFILE)
    config:
        config


use rule * from crack_energy


onstart:
    crack_energy.onstart()


onsuccess:
    crack_energy.onsuccess()


onerror:
    crack_energy.onerror()
"""


def make_project(folder: Path) -> None:
    """Never replaces a file."""
    names = ("Snakefile", "config", "profiles")
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder}: already has {', '.join(taken)}. Name a new folder.")
    try:
        for name in ("config", "profiles"):
            _copy(_FILES / name, folder / name)
        (folder / "Snakefile").write_text(NEW_SNAKEFILE, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None


def _copy(source: Path, target: Path) -> None:
    """Without the permissions, since an installation may be read-only."""
    target.mkdir(parents=True)
    for path in source.iterdir():
        if path.is_file():
            shutil.copyfile(path, target / path.name)
        elif path.name != "__pycache__":
            _copy(path, target / path.name)
