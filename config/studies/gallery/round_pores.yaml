# yaml-language-server: $schema=../../study.schema.json
# Curves with a reference, another study and points from a file.
microstructure: {kind: spheres, shape: [128, 128], count: 24, gap: 0.2}
gamma: {matrix: 120, sphere: 0}
unit: J/m²
sweep:
  microstructure.fraction: [0.05, 0.15, 0.3, 0.4, 0.5]
  microstructure.seed: [0, 1, 2, 3]
figures:
  - name: compared
    x: porosity
    normalize: first_phase
    mixture: true
    label: round pores
    overlay:
      - {study: blobs.yaml}
      - {csv: square_array.csv, label: square array (exact)}
