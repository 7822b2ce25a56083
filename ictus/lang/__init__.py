"""Phones, lexicons, syllables and n-grams."""
