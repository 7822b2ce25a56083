"""Time and memory: beside Kaldi and pocketsphinx, of the commands, and at scale."""
