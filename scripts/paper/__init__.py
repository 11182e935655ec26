"""The experiments of figures.py. Each returns its picture and its claims."""
