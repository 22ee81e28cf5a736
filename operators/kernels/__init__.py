"""The jitted code under the operators. Nothing here is public."""
