"""Benchmarking, reconciliation and chain-linking, on plain arrays."""
