"""`python -m mmvna`, for where the scripts folder is not on the path."""

from mmvna.cli import main

if __name__ == "__main__":
    main()
