"""The long statistical validation: `make validate`, or `python -m tests.validation [SECTION...]`."""
