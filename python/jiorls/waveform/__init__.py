"""What transmitter and receiver agree on: constellations, framing and spreading codes."""
