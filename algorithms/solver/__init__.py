"""Our own solver. docs/solver.md tells how its parts work together."""
