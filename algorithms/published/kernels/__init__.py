"""The jitted inner loops of the algorithms. Nothing here is public."""
