"""The joint fit of one population's spectrum and errors. docs/method.md describes it; `choice.py` leads through it."""
