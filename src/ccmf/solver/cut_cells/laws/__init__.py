"""The pointwise constraints: how much flow each piece and each interface can carry."""
