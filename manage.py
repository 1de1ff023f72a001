#!/usr/bin/env python
"""Django's own commands, against DATABASE_URL or the embedded database of CLEARBAND_HOME."""

import sys

from django.core.management import execute_from_command_line

from services.home import OperatorError
from services.registry import database, set_up_django

if __name__ == "__main__":
    try:
        with database():
            set_up_django()
            from services.schema import check_database

            check_database(for_migration=sys.argv[1:2] == ["migrate"])
            execute_from_command_line(sys.argv)
    except OperatorError as error:
        sys.exit(str(error))
