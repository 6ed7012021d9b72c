"""The services. Each is a plain library with a thin gRPC front, and none imports another."""
