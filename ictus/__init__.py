"""Speech recognition, alignment and feedback with models of stress, duration and phrasing."""
