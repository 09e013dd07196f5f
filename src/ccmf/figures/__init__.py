"""These modules draw figures from a study's tables and fields."""
