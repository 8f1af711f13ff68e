"""The default aligner: both directions trained by agreement, with evidence from stems, spelling and neighbours."""
