"""Genes grouped by the shape of their curves."""
