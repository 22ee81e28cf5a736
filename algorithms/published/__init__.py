"""The algorithms of the papers, one a file, and the parts that they share."""
