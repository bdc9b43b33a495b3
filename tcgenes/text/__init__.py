"""A result in words: its summary, its methods, its units, and each curve."""
