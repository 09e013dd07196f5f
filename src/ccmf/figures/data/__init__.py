"""These modules select the numbers, names and captions that figures show."""
