"""Functions at random values, modulo a prime. sampler.py makes every random choice, and the rest compute with them."""
