"""The ways in from Python: `lab.run`, `lab.open` and `lab.evaluate`."""
