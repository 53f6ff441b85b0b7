"""report.html and the notebook view: what goes on the page, its pictures, and its typesetting."""
