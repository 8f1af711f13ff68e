from typing import TYPE_CHECKING

import click

from smtkit.cli.options import resource_options, smtkit_command
from smtkit.runtime.errors import SmtkitError, counted
from smtkit.runtime.report import log, progress

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


@smtkit_command("compile")
@resource_options()
def command(resources: "Resources") -> None:
    """Compile every kernel now, so that no command has to.

    The kernels go to $SMTKIT_CACHE, or else to the user's cache folder, and fit this kind of processor. Kernels that
    no installed smtkit uses any longer are removed.

    \b
    Example:
      SMTKIT_CACHE=/opt/smtkit-cache smtkit compile --jobs 4
    """
    from smtkit.cli.compiling.helpers import processes_within, rehearsing
    from smtkit.cli.compiling.rehearsals import REHEARSALS
    from smtkit.runtime.kernel_cache import kernel_files

    files = kernel_files()
    if not files.can_be_written():
        raise SmtkitError("there is no folder to keep kernels in; set SMTKIT_CACHE to one that can be written")
    files.forget_uses()
    with (
        progress("compiling", len(REHEARSALS), "parts") as advance,
        rehearsing(list(REHEARSALS), processes_within(resources)) as finished,
    ):
        for name in finished:
            log.info("ready: %s", name)
            advance(1)
    log.info("the kernels are in %s; removed %s", files.folder, counted(files.remove_unused(), "unused file"))


for parameter in command.params:  # It reads no text, but takes the options that all commands take.
    if isinstance(parameter, click.Option) and parameter.name == "encoding":
        parameter.hidden = True
