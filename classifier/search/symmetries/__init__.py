"""Generalised symmetries."""
