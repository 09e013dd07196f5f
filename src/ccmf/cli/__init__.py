"""The `ccmf` command."""

from ccmf.cli.commands import main

__all__ = ["main"]
