import sys

from libmatching._cli import main

if __name__ == "__main__":
    sys.exit(main())
