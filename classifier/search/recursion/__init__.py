"""Recursion operators, after Hereman, Sanders, Sayers and Wang."""
