"""Running trials in worker processes, on this machine or through an executor."""
