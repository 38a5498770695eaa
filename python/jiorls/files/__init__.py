"""People's files: recordings, codes and training sequences in, and outputs that are whole or absent."""
