"""What a system is, and moses.ini, which says so."""
