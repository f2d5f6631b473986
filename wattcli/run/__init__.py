"""Joins the stages into a run, in one process or many."""
