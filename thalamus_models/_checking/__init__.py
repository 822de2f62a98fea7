"""Checks of an installation: its tools, and its numbers against stored ones."""
