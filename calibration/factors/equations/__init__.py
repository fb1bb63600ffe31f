"""Fractile and tolerance factors, as pure functions that several modules share."""
