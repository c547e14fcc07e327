"""Whether an installation is sound. It must run in a broken one, so it imports no library."""
