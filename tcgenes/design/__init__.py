"""From what is known of the samples to orthonormal coordinates. Arrays in, arrays out."""
