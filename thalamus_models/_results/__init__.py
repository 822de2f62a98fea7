"""A result, with its file, its exports and the panels of its plots."""
