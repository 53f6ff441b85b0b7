"""From the tokens of equations to syntax trees.

The stages are statements.py, left_sides.py, words.py, symbols.py and derivatives.py. Each works on tokens that
keep their place in the user's text. parser.py then makes the trees, and equations.py drives it all.
"""
