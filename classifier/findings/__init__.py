"""What a search finds, as typed records, and the file that holds them."""
