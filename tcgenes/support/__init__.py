"""What every step needs: array types, threads, progress, limits and the log."""
