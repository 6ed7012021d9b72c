"""The IMPACS files: buses.dat, duties.dat, reliefs.dat and zip.dat, and a travel.toml beside them."""
