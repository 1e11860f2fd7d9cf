"""Read settings from YAML, and check them against the class that they are for."""
