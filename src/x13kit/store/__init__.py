"""Vintages on disk."""
