"""What people read, made from saved results: the summary, tables, the graph of conditions and the page."""
