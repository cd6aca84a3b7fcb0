"""The rules that have to calculate, or to touch several objects. Each takes the model and one object."""
