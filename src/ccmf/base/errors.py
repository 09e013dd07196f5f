"""The one exception that means "the input is wrong", as opposed to a bug."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the setting and the cure, and needs no traceback."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Start the message of an InputError with the file or setting that it is about."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        raise InputError(f"{source}: {error}") from None


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Turn a failure to write this file or folder into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from None
