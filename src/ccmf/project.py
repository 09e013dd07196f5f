"""The workflow that comes with the package, and new folders that use it."""

import re
from pathlib import Path

from ccmf.base.errors import InputError

_PACKAGE = Path(__file__).parent
# A wheel carries the workflow inside the package. In a checkout it lies beside src/.
_FILES = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = _FILES / "Snakefile"
PROFILE = _FILES / "profiles" / "default"

# A new folder gets these in MANUAL_FOLDER. Its config/ lies one level further up than in the
# repository, so the links between the two change.
MANUAL = (
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "CITATION.cff",
    "LICENSE",
    "docs",
    "examples",
)
MANUAL_FOLDER = "ccmf-manual"
_LINK_FROM_CONFIG = re.compile(r"(?<=\]\()\.\./")
_LINK_TO_CONFIG = re.compile(r"(?<=\]\()(?=(\.\./)?config/)")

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
    names = ("Snakefile", "config", "profiles", MANUAL_FOLDER)
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder}: already has {', '.join(taken)}. Name a new folder.")
    try:
        for path in shipped_files("config", "profiles"):
            _copy(path, folder / path, _LINK_FROM_CONFIG, f"../{MANUAL_FOLDER}/")
        for path in shipped_files(*MANUAL):
            _copy(path, folder / MANUAL_FOLDER / path, _LINK_TO_CONFIG, "../")
        (folder / "Snakefile").write_text(NEW_SNAKEFILE, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None


def shipped_files(*names: str) -> list[Path]:
    """The files of these names, or in folders of these names, relative to the repository's root."""
    found = (path for name in names for path in (_FILES / name, *(_FILES / name).rglob("*")))
    paths = (path.relative_to(_FILES) for path in found if path.is_file())
    return sorted(path for path in paths if "__pycache__" not in path.parts)


def _copy(path: Path, target: Path, link_start: re.Pattern[str], new_start: str) -> None:
    """Without the permissions, since an installation may be read-only."""
    content = (_FILES / path).read_bytes()
    if path.suffix == ".md":
        content = link_start.sub(new_start, content.decode()).encode()
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)
