"""Models of stress, duration and phrasing."""
