"""What a problem and a plan are. Nothing here reads a file or a map."""
