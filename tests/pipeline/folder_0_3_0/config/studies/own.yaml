microstructure: {kind: python, shape: [8, 8], phases: {0: weak, 1: tough}}
gamma: {weak: 1, tough: 3}
normal: y
scenarios:
  alone: {microstructure: {file: alone.py, function: layers}}
  reading: {microstructure: {file: alone.py, function: layers, inputs: [scan.npy]}}
  importing: {microstructure: {file: importing.py, function: layers}}
