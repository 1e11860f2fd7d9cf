"""Files in: read, check, import and fetch the tables of a dataset."""
