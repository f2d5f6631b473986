"""The mathematics. Nothing here opens a file."""
