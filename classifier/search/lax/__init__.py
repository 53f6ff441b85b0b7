"""Lax pairs, dU/dt = V[n+1]*U - U*V: search.py finds one with no hint, and given.py tests a user's U."""
