"""What every reader and writer of text needs: encodings, TOML, and faults that name their line."""
