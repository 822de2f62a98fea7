"""Users' code as text, read without loading Brian2: its definitions, names, units and starting values."""
