"""Orders with one part on each of several dedicated machines."""
