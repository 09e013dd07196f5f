"""The plan of a Snakemake run, and the work of its rules."""
