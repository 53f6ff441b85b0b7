"""The outputs that are plain text: the summary, the listings, the tables and candidates.tex."""
