"""Phrase boundaries and word accent in the search, after Hirose and Minematsu."""
