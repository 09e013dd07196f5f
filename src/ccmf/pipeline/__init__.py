"""All that knows Snakemake: what to make, in which jobs, and the report."""
