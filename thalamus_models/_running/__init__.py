"""Checking a request, and running its trials in worker processes."""
