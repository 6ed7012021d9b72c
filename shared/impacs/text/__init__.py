"""What readers and writers share: encodings, zips, times, TOML, and faults that name their line."""
