"""The result of an analysis, and what can be made of it."""
