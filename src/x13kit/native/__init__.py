"""Hand-written spec files: run, import, compare."""
