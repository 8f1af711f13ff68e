import click
import pytest

from smtkit.cli.main import commands

OPTIONS = [
    (name, parameter.opts[0])
    for name in commands.list_commands(None)
    for parameter in commands.get_command(None, name).params
    if isinstance(parameter.type, click.types.FloatParamType)
]


@pytest.mark.parametrize(("command", "option"), OPTIONS)
def test_no_option_takes_nan(smtkit, command, option):
    code, _, err = smtkit(command, option, "nan")
    assert code == 2
    assert option in err
    assert "nan" in err
