"""Making a take: playing, recording to disk, and following it while it lasts."""
