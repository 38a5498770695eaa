"""The removal of jammers from an array, with no knowledge of the wanted signals."""
