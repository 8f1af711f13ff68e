"""Raw text on its way into the decoder, and the translation on its way back."""
