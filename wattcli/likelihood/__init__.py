"""The likelihood of a site's reads under a design, which the pilot and the spectrum share."""
