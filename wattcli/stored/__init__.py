"""What users keep between runs: depth tables and shard files. Both carry a format version."""
