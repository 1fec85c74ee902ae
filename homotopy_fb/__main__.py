"""Run the command as ``python -m homotopy_fb``."""

from homotopy_fb._cli import main

if __name__ == "__main__":
    main()
