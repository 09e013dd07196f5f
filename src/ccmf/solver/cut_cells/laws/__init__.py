"""A law says how much flow each piece and each interface can carry."""
