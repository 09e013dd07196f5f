"""The kinds that call a function of the user's or of PoreSpy's."""
