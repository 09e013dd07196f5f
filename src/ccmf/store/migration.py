"""Bringing a store of an earlier format up to date. No other module knows those formats."""

from ccmf.store.records import Store


def migrate(store: Store) -> str | None:
    """Bring the store up to date, and return the line that says so, or None if it already is."""
    return None
