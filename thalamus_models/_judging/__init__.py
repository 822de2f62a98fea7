"""Claims, the lab in which their experiments run, verdicts, and the report's page."""
