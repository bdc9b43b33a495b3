"""The prior on the curves of responding genes, and the posterior that it gives."""
