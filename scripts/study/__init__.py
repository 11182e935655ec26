"""What the studies share, and the parts of scaling.py and model.py."""
