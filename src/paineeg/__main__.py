import sys

from paineeg.cli import main

sys.exit(main())
