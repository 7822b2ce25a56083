"""Cepstra, F0 and energy on one frame grid."""
