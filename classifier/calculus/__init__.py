"""The calculus of functions of shifted fields, which every search uses. It knows no search."""
