"""A material's value in the infinite-volume limit: the solves it takes, and its errors."""
