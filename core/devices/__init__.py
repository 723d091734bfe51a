"""Sound cards: listing them, playing through them, and recording while playing."""
