"""From a scanner's intensities to comparable log values. Arrays in, arrays out."""
