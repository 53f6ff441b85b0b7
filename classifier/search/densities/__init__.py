"""Polynomial densities, rank by rank."""
