"""Drawing arrays. matplotlib is imported only when something is drawn."""
