"""Error rates and significance tests."""
