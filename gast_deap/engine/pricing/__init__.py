"""Starts from machine prices."""
