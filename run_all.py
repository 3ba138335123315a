"""The same as `assess run`: python run_all.py scenarios/standard.yaml"""

import sys

from assess.cli import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
