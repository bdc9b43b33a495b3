"""Reading runs one way: content, cells, tables, formats, samples. `reader` leads through it."""
