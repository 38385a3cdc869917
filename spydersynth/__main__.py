"""`python -m spydersynth`"""

from spydersynth.cli import main

if __name__ == "__main__":
    main()
