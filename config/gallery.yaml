# The figures of docs/gallery.md: 'snakemake --cores 2 --configfile config/gallery.yaml'.
studies:
  - config/studies/gallery/round_pores.yaml
  - config/studies/gallery/disc_contrast.yaml
  - config/studies/gallery/disc_map.yaml
  - config/studies/gallery/measured.yaml
  - config/studies/gallery/holes.yaml
  - config/studies/gallery/short_fibers.yaml
  - config/studies/gallery/crack.yaml
  - config/studies/gallery/budget.yaml
  - config/studies/gallery/what_matters.yaml
  - config/studies/gallery/laws.yaml
  - config/studies/gallery/kelvin.yaml
  - config/studies/gallery/crystals.yaml
  - config/studies/gallery/section.yaml
