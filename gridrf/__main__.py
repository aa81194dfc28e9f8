"""``python -m gridrf``."""

from gridrf.cli import main

if __name__ == "__main__":
    main()
