"""The results table and the HTML report."""
