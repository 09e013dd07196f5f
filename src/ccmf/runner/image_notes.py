"""What the start of a run found in its images, so that no job reads an image only for its key."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ccmf.base.files import write_json
from ccmf.runner.preflight import image_cases
from ccmf.store.records import Store
from ccmf.study.study import Study


def write_notes(studies: Iterable[Study], store: Store) -> None:
    images = {image.reading_key: image for study in studies for _, image in image_cases(study)}
    for key, image in images.items():
        if read_note(store, key) != (note := image.note()):
            # A dry run needs no writable folder, and a job without a note reads the image.
            with suppress(OSError):
                write_json(store.image_note_path(key), note)


def read_note(store: Store, key: str) -> dict[str, Any]:
    """Empty if there is none."""
    try:
        return dict(json.loads(store.image_note_path(key).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
