"""Each phone's energy, voicing and pitch, and a score that learns from a word's rivals."""
