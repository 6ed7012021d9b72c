"""What every client and server needs: messages, channels, errors, security, logs and metrics."""
