"""CI systems and forges."""
