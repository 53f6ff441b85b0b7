"""The public names: each joins reading, searching and reporting into one call or one object."""
