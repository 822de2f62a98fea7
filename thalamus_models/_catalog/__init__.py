"""The built-in models, declared as a user would declare them: for each, its metrics, plot and interventions."""
