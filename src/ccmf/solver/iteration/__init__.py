"""This package anchors the ADMM iteration and chooses its penalty."""
