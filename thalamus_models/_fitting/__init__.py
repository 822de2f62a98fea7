"""Fitting parameters to a recording, a curve or some numbers."""
