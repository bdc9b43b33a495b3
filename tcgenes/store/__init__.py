"""The record of an analysis, and how it is saved and loaded."""
