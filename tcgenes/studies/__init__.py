"""Beyond one study: whether a second agrees with it, and what the next would find."""
