"""PCR and optical duplicates that nobody has marked."""
