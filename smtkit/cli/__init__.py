"""The commands: options in, one library call, result out."""
