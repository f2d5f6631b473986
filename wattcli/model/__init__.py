"""What the pilot has learned, as plain values."""
