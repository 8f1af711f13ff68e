"""What every aligner stands on: shards of numbered text, tables of word pairs, and forward-backward."""
