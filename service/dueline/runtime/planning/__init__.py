"""From changed order books to published plans."""
