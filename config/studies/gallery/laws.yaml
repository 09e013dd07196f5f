# yaml-language-server: $schema=../../study.schema.json
microstructure: {kind: single_sphere, shape: [32, 32, 32]}
gamma: {matrix: 1, sphere: 0}
sweep: {microstructure.diameter: {from: 8, to: 30, count: 7}}
figures: [{name: fitted, x: porosity, fit: [exponential, linear]}]
