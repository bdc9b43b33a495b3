"""Writing tables, workbooks, and the fields of an AnnData."""
