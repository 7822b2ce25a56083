"""Files: text tables, audio, archives and model files."""
