"""The `ictus` command: its arguments, and what it prints."""
