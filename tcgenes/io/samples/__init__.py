"""What is known of each sample: its row in a sheet, and its time."""
