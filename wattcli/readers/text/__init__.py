"""Plain text formats: mpileup, sync and FASTA."""
