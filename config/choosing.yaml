# The figures of docs/choosing.md: 'snakemake --cores 2 --configfile config/choosing.yaml'.
studies:
  - config/studies/choosing/cell_size.yaml
  - config/studies/choosing/resolution.yaml
  - config/studies/choosing/schemes.yaml
