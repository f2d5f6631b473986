"""Who was sequenced: samples, units, ploidy and kinship."""
