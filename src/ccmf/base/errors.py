"""An InputError means that the input is wrong. Any other exception is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message names the file, the setting and the cure."""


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
