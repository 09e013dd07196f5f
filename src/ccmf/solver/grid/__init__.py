"""This package lays voxels and faces out in memory, and shares them among threads."""
