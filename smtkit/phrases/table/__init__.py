"""Reading tables: as arrays for the decoder, or to filter them."""
