"""Charts and HTML pages, for every stage that writes a report."""
