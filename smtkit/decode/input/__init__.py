"""What the decoder is asked to translate, and the markup that can say so."""
