"""A module for each format, which says how to recognise it and how to read it."""
