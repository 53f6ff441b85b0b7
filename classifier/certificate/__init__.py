"""The proof of a theorem, and the checker that is copied beside it.

`check.py` imports nothing of the package, and the classification uses nothing of it. The other modules search for steps
that it accepts. None of them has to be trusted.
"""
