"""Follow a page of the manual from top to bottom, by the rules in CONTRIBUTING.md."""

import re
import warnings
from contextlib import chdir
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from manual.commands import PROGRAMS, check_option, check_part, is_only_named, run_command
from manual.snippets import INLINE, snippets_of
from manual.studies import check_and_solve, completed, is_setting
from support import ROOT

COMMAND = re.compile(rf"({'|'.join(PROGRAMS)}) \S")
SETTING = re.compile(r"\w+: |\{.*: ")
FOLDERS = ("src", "tests", "config", "docs", "benchmarks", "profiles", "workflow")
PROJECT_FILE = re.compile(rf"({'|'.join(FOLDERS)})/[\w./*-]*|[\w/-]+\.(py|sh|yaml)")


class Reader:
    """It keeps what the page's examples have given, so that tests can look at it."""

    def __init__(self, folder):
        self.folder = folder
        self.names = {}
        """The variables of the Python examples."""
        self.printed = {}
        """The output of each command."""
        self.rows = []
        """The rows of each study."""

    def follow(self, page):
        snippets = list(snippets_of(page))
        # Cells as small as these give warnings of their grid error.
        with chdir(self.folder), warnings.catch_warnings(action="ignore", category=UserWarning):
            for snippet in snippets:
                try:
                    getattr(self, f"_{snippet.language}")(snippet)
                except Exception as error:
                    error.add_note(f"In the manual's {snippet.language}:\n{snippet.code}")
                    raise
        known = [*_project_files(), *map(str, self.folder.iterdir())]
        for name in (own.code for own in snippets if own.language == INLINE):
            if PROJECT_FILE.fullmatch(name):
                assert any(fnmatch(path, f"*/{name.rstrip('/')}") for path in known), name
        return self

    def _python(self, snippet):
        if name := _file_of(snippet, r"\w+\.py|Snakefile"):
            Path(name).write_text(snippet.code, "utf-8")
        if name == "Snakefile":
            self.printed[name] = run_command("snakemake --cores 1")
        else:
            exec(snippet.code, self.names)

    def _yaml(self, snippet):
        path = Path(_file_of(snippet, r"\w+\.yaml") or "example.yaml")
        path.write_text(completed(snippet.code, path.name), "utf-8")
        self.rows.append(check_and_solve(path))

    def _csv(self, snippet):
        Path(_file_of(snippet, r"\w+\.csv")).write_text(snippet.code, "utf-8")

    def _sh(self, snippet):
        for line in snippet.code.splitlines():
            self.printed[line] = run_command(line)

    def _text(self, snippet):
        """A block with no language is a formula, a diagram or output."""
        for line in map(str.strip, snippet.code.splitlines()):
            assert not (COMMAND.match(line) or SETTING.match(line)), "name this block's language"

    def _inline(self, snippet):
        code = snippet.code
        if COMMAND.match(code):
            self.printed[code] = run_command(code + " --help" * is_only_named(code))
        elif code.startswith("--"):
            check_option(code)
        elif code.startswith("PARTS="):
            check_part(code.removeprefix("PARTS="))
        elif SETTING.match(code):
            assert is_setting(code, snippet.mentioned), "the schema has no such setting"


def _file_of(snippet, pattern):
    """Return the last such name in the paragraph above a block, or None."""
    return next((name for name in snippet.mentioned[::-1] if re.fullmatch(pattern, name)), None)


@cache
def _project_files():
    return [str(path) for name in FOLDERS for path in (ROOT / name, *(ROOT / name).rglob("*"))]
