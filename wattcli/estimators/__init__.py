"""Cells in, estimates out. Estimators never see a file."""
