"""Finds and runs the executable, and reads what it leaves."""
