"""Densities with logarithms."""
