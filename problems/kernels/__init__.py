"""Jitted code, and the flat arrays that it works on. Nothing here is public."""
