"""Learning from some genes, and then scoring, ranking and fitting blocks of them."""
