"""From an AnnData, a DataFrame or a path to one checked experiment."""
