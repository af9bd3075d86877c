"""Readers that keep positions, and the trees that they read from."""
