"""Evaluating rows against a store: solves, worker processes, checkpoints and memory."""
