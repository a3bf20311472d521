"""Turns products into a load: the packets of an uplink, and the tables already on board."""
