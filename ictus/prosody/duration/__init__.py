"""The hierarchical duration model and keyword spotting, after Chung and Seneff."""
