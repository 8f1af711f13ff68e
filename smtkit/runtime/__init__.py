"""What every layer needs: errors, progress messages and compiled kernels."""
