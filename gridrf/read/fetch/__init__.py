"""From a path, glob, archive or address to local files and stores."""
