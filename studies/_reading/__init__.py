"""Readers for what people type and save: text, numbers with units, tables and dates."""
