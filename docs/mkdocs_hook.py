"""Gives the MkDocs site the layout of the repository, and its reference from the docstrings."""

import inspect

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import ccmf
from ccmf.project import MANUAL, SNAKEFILE, shipped_files

REFERENCE = "<!-- docstrings -->"


def on_page_markdown(markdown: str, **_: object) -> str:
    """Put the signature and the docstring of each public name in place of the marker."""
    if REFERENCE not in markdown:
        return markdown
    return markdown.replace(REFERENCE, "\n".join(map(_entry, sorted(ccmf.__all__, key=str.lower))))


def _entry(name: str) -> str:
    if not callable(public := getattr(ccmf, name)):
        return ""
    title = f"ccmf.{name}"
    if inspect.isfunction(public):
        signature = inspect.signature(public)
        bare = [own.replace(annotation=own.empty) for own in signature.parameters.values()]
        title += str(inspect.Signature(bare))
    return f"## {name}\n\n`{title}`\n\n```text\n{inspect.getdoc(public)}\n```\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    theme = [file for file in files if file.src_dir != config.docs_dir]
    manual = [
        File(path.as_posix(), str(SNAKEFILE.parent), config.site_dir, config.use_directory_urls)
        for path in shipped_files("config", *MANUAL)
    ]
    return Files([*theme, *manual])
