"""Hand-written spec files, run in place of the executable."""
