"""Voxels and faces in memory, the thread pool, and connected sets of voxels."""
