"""Functions at random values, modulo a prime. sampler.py draws them, and the rest compute with them."""
