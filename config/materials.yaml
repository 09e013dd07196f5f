# The figures of docs/materials.md: 'snakemake --cores 2 --configfile config/materials.yaml'.
studies:
  - config/studies/materials/ceramic.yaml
  - config/studies/materials/cleavage.yaml
  - config/studies/materials/cleavage_grid.yaml
  - config/studies/materials/coating.yaml
  - config/studies/materials/fiber_interface.yaml
  - config/studies/materials/grain_boundaries.yaml
  - config/studies/materials/hollow_spheres.yaml
  - config/studies/materials/pore_shapes.yaml
  - config/studies/materials/transgranular.yaml
