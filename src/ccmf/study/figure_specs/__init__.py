"""Which figures a study gets, and their settings. Nothing here draws."""
