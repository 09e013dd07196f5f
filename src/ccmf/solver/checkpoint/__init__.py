"""This package saves a solve, and resumes it."""
