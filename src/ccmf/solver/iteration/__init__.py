"""ADMM, its anchoring and its penalty."""
