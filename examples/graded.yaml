# A crack through skins and core. The parameters seed and size let accuracy find all its errors.
microstructure: {kind: python, file: graded.py, function: graded, phases: {0: solid, 1: pore}}
gamma: {solid: 1, pore: 0}
normal: x
accuracy: 0.1
