"""Bytes from files and pipes: compression and indexes."""
