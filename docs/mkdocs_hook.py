"""Gives the MkDocs site the layout of the repository, so that the same links work in both."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from ccmf.project import MANUAL, SNAKEFILE, shipped_files


def on_files(files: Files, config: MkDocsConfig) -> Files:
    theme = [file for file in files if file.src_dir != config.docs_dir]
    manual = [
        File(path.as_posix(), str(SNAKEFILE.parent), config.site_dir, config.use_directory_urls)
        for path in shipped_files("config", *MANUAL)
    ]
    return Files([*theme, *manual])
