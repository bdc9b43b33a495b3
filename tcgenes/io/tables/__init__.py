"""From cells to a table: which are ids, annotations, samples and values."""
