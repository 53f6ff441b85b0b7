"""The search on one member. What all kinds of search share is here, and each kind has a package."""
