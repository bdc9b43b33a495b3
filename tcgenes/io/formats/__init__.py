"""Formats with a structure of their own, one to a file."""
