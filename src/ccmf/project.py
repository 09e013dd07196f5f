"""The workflow that comes with the package, and new folders that use it."""

import re
from pathlib import Path

from ccmf.base.errors import InputError

_PACKAGE = Path(__file__).parent
# A wheel carries the workflow inside the package. In a checkout it lies beside src/.
_FILES = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = _FILES / "Snakefile"
PROFILE = _FILES / "profiles" / "default"
# A new folder gets this in place of a copy of the rules, which would fall behind the package.
NEW_SNAKEFILE = _FILES / "workflow" / "new_folder.smk"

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


def make_project(folder: Path) -> None:
    """Fill the folder with a Snakefile, the studies and the manual. No file is replaced."""
    names = ("Snakefile", "config", "profiles", MANUAL_FOLDER)
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder}: already has {', '.join(taken)}. Name a new folder.")
    try:
        for path in shipped_files("config", "profiles"):
            _copy(path, folder / path, _LINK_FROM_CONFIG, f"../{MANUAL_FOLDER}/")
        for path in shipped_files(*MANUAL):
            _copy(path, folder / MANUAL_FOLDER / path, _LINK_TO_CONFIG, "../")
        (folder / "Snakefile").write_bytes(NEW_SNAKEFILE.read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None


def shipped_files(*names: str) -> list[Path]:
    """Return these files, or the files in these folders, relative to the repository's root."""
    found = (path for name in names for path in (_FILES / name, *(_FILES / name).rglob("*")))
    paths = (path.relative_to(_FILES) for path in found if path.is_file())
    return sorted(path for path in paths if "__pycache__" not in path.parts)


def _copy(path: Path, target: Path, link_start: re.Pattern[str], new_start: str) -> None:
    """Copy a file without its permissions, which may be read-only, and adapt a page's links."""
    content = (_FILES / path).read_bytes()
    if path.suffix == ".md":
        content = link_start.sub(new_start, content.decode()).encode()
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)
