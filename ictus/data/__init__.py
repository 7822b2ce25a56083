"""Aligned sets, alignments and word segments: what the search makes and the models learn from."""
