"""The publications, a folder each, and `reproduce`, which runs them."""
