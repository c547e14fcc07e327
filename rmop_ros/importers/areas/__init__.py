"""Survey areas and keep-out zones: sites among polygons, and the shortest ways between them."""
