# The examples of the paper: 'make paper', or 'snakemake --configfile config/paper.yaml'.
studies:
  - config/studies/paper/sphere.yaml
  - config/studies/paper/discs.yaml
  - config/studies/paper/disc_solvers.yaml
  - config/studies/paper/fibers.yaml
  - config/studies/paper/fibers_round.yaml
  - config/studies/paper/fibers_cut_cells.yaml
  - config/studies/paper/fiber_contrast.yaml
  - config/studies/paper/fiber_iterations.yaml
  - config/studies/paper/pores.yaml
  - config/studies/paper/pores_equilibrated.yaml
  - config/studies/paper/pores_cut_cells.yaml
  - config/studies/paper/sand.yaml
