"""Lexical stress, after Wang and Seneff."""
