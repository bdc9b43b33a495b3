"""The tables of a result. Each puts a question to the fitted model."""
