"""The whole search on one member of a family, in tasks that can be shared out and saved."""
