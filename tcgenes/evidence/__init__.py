"""How strongly each gene responds, by the paper or adaptively. Arrays in, arrays out."""
