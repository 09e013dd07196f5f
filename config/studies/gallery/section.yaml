# yaml-language-server: $schema=../../study.schema.json
# The 3D value of a porous solid, from one section.
microstructure:
  kind: image
  path: ../../images/synthetic_section.tif
  phases: {0: pore, 255: solid}
  section: isotropic
gamma: {solid: 1, pore: 0}
