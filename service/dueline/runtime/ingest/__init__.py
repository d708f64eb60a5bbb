"""From the inbound stream to the order books: in stream order, each entry exactly once."""
