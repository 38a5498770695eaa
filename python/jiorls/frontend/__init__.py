"""From a radio's samples to synchronised chips: acquisition, then clock and carrier tracking."""
