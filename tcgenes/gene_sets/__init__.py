"""Which gene sets and regulators respond, and when."""
