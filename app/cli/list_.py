"""`tiebout list`."""

from tiebout.cli.common import Format, FormatOption, print_table


def command(format: FormatOption = Format.table) -> None:
    """List the bundled scenarios, economies and studies, with the commands that take each.

    Example: tiebout list
    """
    from tiebout.listing import bundled

    print_table(bundled(), format, whole=True)
