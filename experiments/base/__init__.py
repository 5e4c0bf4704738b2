"""What every other folder uses: errors, strict fields and digests."""
