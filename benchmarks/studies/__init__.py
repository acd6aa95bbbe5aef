"""Reruns of the papers, and studies of accuracy on real data."""
