"""Users' files: spikes, signals, parameters, settings, and what this package stored."""
