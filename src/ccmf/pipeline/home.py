"""A cache for a run whose home is read-only. The default profile calls it before the Snakefile."""

import os
from pathlib import Path

import platformdirs

from ccmf.base.files import is_writable

LOCAL_CACHE = Path(".snakemake/cache")


def choose_cache_folder() -> None:
    """Move the caches into the working folder if the home folder cannot be written.

    Snakemake makes its cache before it reads a Snakefile, and ends in a traceback if it cannot.
    The jobs inherit the variable, so the kernels and matplotlib's fonts are kept there too.
    """
    if not is_writable(platformdirs.user_cache_path("snakemake")):
        os.environ["XDG_CACHE_HOME"] = str(LOCAL_CACHE.resolve())
