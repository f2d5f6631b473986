"""One folder for each artefact of sequencing or mapping: how it is found, applied and reported."""
