"""From text, a workbook or a frame to a rectangle of cells."""
