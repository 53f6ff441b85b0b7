"""Operators that explain a sequence of laws or symmetries."""
