"""Readers of users' files: spikes, signals and parameters."""
