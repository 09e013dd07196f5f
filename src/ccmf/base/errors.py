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
