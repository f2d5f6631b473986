"""Variant calls: VCF, BCF and gVCF."""
