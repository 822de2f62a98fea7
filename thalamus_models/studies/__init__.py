"""The publications: for each, its experiments, claims and figures. Not public."""
