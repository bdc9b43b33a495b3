"""Kinds of response and of difference, with their probabilities. Arrays in, arrays out."""
