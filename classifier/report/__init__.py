"""What people read, made from plain data: tables, the graph of conditions, the page, and saved results."""
