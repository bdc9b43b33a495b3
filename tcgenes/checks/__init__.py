"""Whether a fit can be trusted. Each check returns warnings, and a `Doubt` enters the verdict."""
