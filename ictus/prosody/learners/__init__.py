"""Feedback on a learner's stress, after Imoto, Tsubota, Raux, Kawahara and Dantsuji."""
