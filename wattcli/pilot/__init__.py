"""The stage that learns from a sample of the data, before anything is counted."""
