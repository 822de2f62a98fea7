"""Why a mass oscillates: its steady states, their bifurcations and linear spectra, and inference from those."""
