"""Training acoustic models: the passes over a corpus, and their schedules."""
