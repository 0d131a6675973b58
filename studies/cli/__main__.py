"""`python -m sparewise.studies.cli`, for where the `sparewise` script is not on the PATH."""

from . import main

if __name__ == "__main__":
    main()
