"""Files that hold lists of places."""
