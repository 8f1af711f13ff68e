"""Gettext's message catalogues and their templates."""
