"""From an accession to files in the cache."""
