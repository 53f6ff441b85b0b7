"""What people read: tables, the graph of conditions, the page, and saved results."""
