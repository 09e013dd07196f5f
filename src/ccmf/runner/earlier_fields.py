"""Fields that an earlier solve left: used if they are this case's, and dropped if they are not."""

import shutil
from contextlib import suppress

import numpy as np

from ccmf.base.files import atomic_write
from ccmf.store.reading import DamagedFileError, is_damaged, read_arrays
from ccmf.store.records import Store
from ccmf.study.case import Case


def copy_equivalent_fields(case: Case, store: Store) -> bool:
    if (key := store.stored_key(case)) is None:
        return False
    # In this order, since another job may move the first to the second.
    for path in (store.waiting_fields_path(key), store.fields_path(key)):
        if not is_damaged(path):
            copy = store.waiting_fields_path(case.key)
            with suppress(FileNotFoundError), path.open("rb") as fields, atomic_write(copy) as file:
                shutil.copyfileobj(fields, file)
                return True
    return False


def drop_fields_of_another_cell(case: Case, store: Store, labels: np.ndarray) -> None:
    """They may have outlived an earlier solve of this case."""
    for path in (store.waiting_fields_path(case.key), store.fields_path(case.key)):
        with suppress(DamagedFileError):  # which also stands for a missing file
            if not np.array_equal(read_arrays(path)["labels"], labels):
                path.unlink()
