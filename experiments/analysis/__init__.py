"""Indicators and statistical tests."""
