"""Planning again: what is fact, what is still open, and the least repair of the old plan."""
