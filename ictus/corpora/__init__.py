"""Corpora: find, download or synthesize one, and split it into train, dev and test."""
