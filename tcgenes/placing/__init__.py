"""Where on a time course a sample lies. Arrays in and out."""
