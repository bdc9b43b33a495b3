"""The record of an analysis, and what follows from it: curves, patterns and words."""
