"""Model bundles and the `ictus` command."""
