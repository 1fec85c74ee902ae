"""The command line, which only parses and prints.

A command imports the library inside its function, so that ``--help`` loads nothing heavy.
"""

import sys
from typing import Any

import click

from homotopy_fb import __version__
from homotopy_fb._errors import HomotopyFBError, InputError

BAD_INPUT = 2
FAILURE = 1
INTERRUPTED = 130


class _Commands(click.Group):
    """Turns the library's errors into one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except HomotopyFBError as error:
            message, status = str(error), BAD_INPUT if isinstance(error, InputError) else FAILURE
        except OSError as error:
            message, status = f"{error}; check the path, its permissions and free space", FAILURE
        except KeyboardInterrupt:
            message, status = "interrupted", INTERRUPTED
        click.echo(f"Error: {message}", err=True)
        sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="homotopy-fb")
def main() -> None:
    """The feedback capacity of Gaussian channels with coloured noise."""
