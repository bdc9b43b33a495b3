"""What headers and the labels of samples mean."""
