"""What an outgroup adds: ancestral bases, Fay and Wu's H, and divergence."""
