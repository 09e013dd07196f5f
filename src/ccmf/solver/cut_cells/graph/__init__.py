"""From the samples of a geometry to a weighted graph, and the linear operators on it."""
