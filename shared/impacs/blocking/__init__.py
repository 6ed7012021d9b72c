"""Vehicle scheduling: trips and garages in, blocks and a proven bound out. It knows no file and no duty."""
