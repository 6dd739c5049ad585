"""Replanning a running schedule after a breakdown or a new order."""
