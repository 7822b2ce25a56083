"""Stress-dependent triphones tied across phones, after Högberg and Sjölander."""
