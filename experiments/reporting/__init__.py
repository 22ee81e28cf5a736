"""Tables, pages and files for people to read."""
