"""Neighbours, smoothing, clusters and factors."""
