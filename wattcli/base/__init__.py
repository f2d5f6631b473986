"""What every layer may use: errors, limits, positions, numbers, and files that are written whole or not at all."""
