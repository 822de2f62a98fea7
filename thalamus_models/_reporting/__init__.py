"""Running studies, and writing their report."""
