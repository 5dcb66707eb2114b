"""Neighbours, fields over the map, clusters, and how factors run across it."""
