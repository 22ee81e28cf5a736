"""Exact fronts of single-stage shops."""
