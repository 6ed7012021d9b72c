"""Starts the services as servers. Only this package imports more than one of them."""
