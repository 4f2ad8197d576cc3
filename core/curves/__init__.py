"""Curve types, bootstrapping and the fits."""
