"""Reads a building model in IFC."""
