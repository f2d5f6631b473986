"""Feeds damaged input to every parser, the compiled ones under AddressSanitizer and UBSan."""
