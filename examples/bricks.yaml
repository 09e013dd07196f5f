# A crack across the rows follows the joints, and so costs 1 + length / 2.
microstructure: {kind: python, file: bricks.py, function: bricks, phases: {others: brick}}
gamma: {brick: 100}
interface: {brick: {brick: 1}}
normal: x
sweep:
  microstructure.length: [2, 4, 8]
