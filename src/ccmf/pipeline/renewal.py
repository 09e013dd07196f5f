"""The work of the rule `settings`. It imports little, since a changed figure waits for it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ccmf.base.files import write_json


@dataclass(frozen=True)
class Renewal:
    """A study's settings, and the files that were made from earlier ones."""

    record: dict[str, Any] = field(repr=False)
    stale: list[Path] = field(repr=False)

    def write(self, path: Path) -> None:
        for file in self.stale:
            file.unlink(missing_ok=True)
        write_json(path, self.record)
