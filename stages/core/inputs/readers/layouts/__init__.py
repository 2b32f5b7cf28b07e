"""Where a table keeps its header, its stamps and its readings."""
