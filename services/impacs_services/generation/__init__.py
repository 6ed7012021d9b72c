"""Listing, reducing and pricing legal duties."""
