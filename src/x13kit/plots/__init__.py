"""Figures from plain pandas objects."""
