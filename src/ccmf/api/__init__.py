"""Studies and generated cells from Python."""
