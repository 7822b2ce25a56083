"""Sentence stress, after Imoto, Tsubota, Raux, Kawahara and Dantsuji."""
