"""What a model is to the facade, and how one is found by name."""
