"""Sweeps: the plan of points, the folder that stores them, the run, and its result."""
