"""Taking a model out of the package: as a plain script, and as references with a methods paragraph."""
