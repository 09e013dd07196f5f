microstructure: {kind: image, path: scan.npy, threshold: otsu, phases: {0: solid, 1: weak}}
gamma: {solid: 1, weak: 0.5}
accuracy: 0.3
