"""Relaxations and their rounding, which our solver and the exact model share."""
