"""Competitive tests of gene sets that allow for correlation between genes. Arrays in and out."""
