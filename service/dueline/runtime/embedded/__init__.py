"""A persistent Valkey server on loopback, for running with nothing else installed."""
