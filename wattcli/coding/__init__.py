"""Classes of coding sites, from an annotation and the reference genome."""
