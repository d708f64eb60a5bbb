"""Production orders in, least-delay-cost sequences and tardiness events out."""
