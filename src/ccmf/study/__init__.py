"""A study, its cases and their materials."""
