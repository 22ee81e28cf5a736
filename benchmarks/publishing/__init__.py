"""The bundled studies as they are published: their files, figures, claims and best fronts."""
