"""Spiking networks: from populations and pathways to a setup, and from the records back to a trial."""
