"""Files that hold vertices and edges."""
