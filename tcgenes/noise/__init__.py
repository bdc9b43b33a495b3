"""The noise: its size in each gene and what arrays share. Arrays in, arrays out."""
