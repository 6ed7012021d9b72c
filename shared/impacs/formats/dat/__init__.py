"""The four IMPACS files: buses.dat, duties.dat, reliefs.dat and zip.dat."""
