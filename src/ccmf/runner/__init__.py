"""The work of the jobs. Nothing here knows Snakemake."""
