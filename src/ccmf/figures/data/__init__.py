"""The numbers, names and captions that figures show."""
