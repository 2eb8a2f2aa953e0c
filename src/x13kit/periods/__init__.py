"""Months and quarters, in the indexes of pandas, polars and Arrow."""
