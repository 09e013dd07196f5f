# yaml-language-server: $schema=../../study.schema.json
# Drawn into the figure of round_pores.yaml.
microstructure: {kind: blobs, shape: [128, 128], feature_size: 12}
gamma: {solid: 1, pore: 0}
sweep:
  microstructure.porosity: [0.05, 0.15, 0.3]
  microstructure.seed: [0, 1, 2, 3]
