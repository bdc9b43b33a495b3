"""A file for each sample, as a scanner or a read counter wrote it."""
