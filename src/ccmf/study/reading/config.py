"""Which studies to run: config/config.yaml, or what the command line puts in its place."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.study.reading.yaml_file import read_yaml

CONFIG_FILE = Path("config/config.yaml")
EXAMPLE = "as in studies: [config/studies/porosity.yaml]"


def study_paths(given: dict[str, Any]) -> list[Path]:
    """Return the study files to run.

    `given` is Snakemake's `config`, from --config or --configfile. Its other keys are the user's.
    """
    source, config, mistakes = "--config", given, list[str]()
    if "studies" not in given and not _misspellings(given):
        source, (config, mistakes) = str(CONFIG_FILE), read_yaml(CONFIG_FILE)
    config = config if isinstance(config, dict) else {}
    if "studies" not in config and (names := _misspellings(config)):
        raise InputError(f"{source}: {names[0]}: unknown setting. Did you mean studies?")
    paths = config.get("studies", [])
    paths = [paths] if isinstance(paths, str) else paths
    if not (isinstance(paths, list) and paths and all(isinstance(p, str) and p for p in paths)):
        mistakes.append(f"studies: must list files, {EXAMPLE}.")
    if mistakes:
        raise InputError("\n".join(f"{source}: {mistake}" for mistake in mistakes))
    return [locate(path) for path in paths]


def _misspellings(config: dict[Any, Any]) -> list[str]:
    return [name for name in config if get_close_matches(str(name), ["studies", "study"], 1, 0.85)]
