"""Model bundles, and the four jobs done with them: align, assess, transcribe and spot."""
