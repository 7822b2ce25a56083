"""Processes: steps, workers and compiled kernels."""
