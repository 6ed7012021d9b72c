"""What every part of IMPACS needs: the model, agreements, file formats and RPC plumbing."""
