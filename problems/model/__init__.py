"""Shops, tariffs and schedules, as plain data."""
