"""Writing: tables, workbooks, saved results, and the fields of an AnnData."""
