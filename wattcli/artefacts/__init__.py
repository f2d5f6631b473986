"""One folder for each artefact of sequencing or mapping: how it is found, applied and reported.

What is learned of an artefact is a plain value in `model/`. `run/job.py` applies it.
"""
