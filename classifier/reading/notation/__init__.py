"""From the text of equations to syntax trees.

The stages are tokens.py, tex.py, statements.py, words.py, symbols.py and derivatives.py. Each works on tokens that
keep their place in the user's text. parser.py then makes the trees, and equations.py drives it all.
"""
