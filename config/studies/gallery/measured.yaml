# yaml-language-server: $schema=../../study.schema.json
# The crack energy of the discs that explains a measured gamma_eff.
microstructure: {kind: spheres, shape: [128, 128], count: 24, fraction: 0.6, gap: 0.08, equilibration: 0}
gamma: {matrix: 1}
sweep:
  gamma.sphere: [0.1, 0.3, 1, 3]
calibrate: {setting: gamma.sphere, gamma_eff: 0.7, uncertainty: 0.02}
