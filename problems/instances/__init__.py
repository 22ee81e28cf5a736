"""The bundled instances and their generators."""
