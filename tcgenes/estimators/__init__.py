"""Estimators of sparse mean vectors. They take and return arrays."""
