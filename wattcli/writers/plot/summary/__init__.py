"""The diagnostic figure of a run, from its --summary."""
