"""What every table shares, of work, duties or a roster: its sheets, headings, times and dates."""
