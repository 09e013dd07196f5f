"""These modules make the results table, and draw conclusions from it."""
