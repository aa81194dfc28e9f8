"""Files, units and time axes as people really have them."""
