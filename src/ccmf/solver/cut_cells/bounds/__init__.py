"""This package proves bounds for the problem on the graph.

They take the steps of the plain grid's bounds, which docs/method.md describes. These parts differ:

- The cut is smoothed by Jacobi steps, except under a tensor or cleavage.
- A round of the repair takes one cycle in place of the exact projection, and a full check may take
  30 rounds. Under a tensor or cleavage it may take 90, and each moves to the nearest admissible
  flow, since clipping can raise a load there.
- A neck magnifies the load of any correction to the flow, so it gets ten times the slack, and the
  spanning tree takes narrow edges last.
- The detour along the tree is added to the flow. The bound assumes the worst only of its rounding.
"""
