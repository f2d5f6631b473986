"""Results, tables and figures as files."""
