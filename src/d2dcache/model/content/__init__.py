"""The files: their popularity, who holds them, and so who serves each request."""
