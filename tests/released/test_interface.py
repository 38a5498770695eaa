"""Every released call, flag, block parameter and port is still there."""

import inspect
import re
from functools import reduce
from pathlib import Path

import pytest
import yaml
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main

HERE = Path(__file__).parent


def promises(section):
    """(name, what was promised) for each entry of `section`, in each release."""
    return [
        pytest.param(name, then, id=f"{path.parent.name}-{name}")
        for path in sorted(HERE.rglob("interface.yml"))
        for name, then in yaml.safe_load(path.read_text())[section].items()
        if name != "cpu_path"
    ]


@pytest.mark.parametrize(("name", "arguments"), promises("calls"))
def test_a_call_takes_its_arguments_by_name_and_in_order(name, arguments):
    signature = inspect.signature(reduce(getattr, name.split("."), jiorls))
    own = [None] * ("." in name)
    in_order, _, by_name = (part.split() for part in arguments.partition("*"))
    for given in [*in_order, *by_name], [each for each in in_order + by_name if not each.endswith("=")]:
        signature.bind(*own, **{each.rstrip("="): None for each in given})
    names = [each.rstrip("=") for each in in_order]
    bound = signature.bind_partial(*own, *names).arguments
    assert all(value in (None, key, tuple(names)) for key, value in bound.items())


@pytest.mark.parametrize(("command", "flags"), promises("flags"))
def test_a_command_has_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert {"--help", *flags} <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize(("block", "then"), promises("blocks"))
def test_a_block_has_its_parameters_and_ports(block, then):
    texts = (path.read_text() for path in HERE.parents[1].glob("grc/*.block.yml"))
    (now,) = (yaml.safe_load(text) for text in texts if f"id: {block}" in text.splitlines())
    options = {each["id"]: set(map(str, each.get("options", []))) for each in now["parameters"]}
    for name, released in then["parameters"].items():
        assert set(released) <= options[name], name
    for side in "inputs", "outputs":
        ports = now.get(side, [])
        types = [each["dtype"] for each in ports if each.get("domain") != "message"]
        streams = [re.sub(r"\$\{ .* if llrs else '(\w+)' \}", r"\1", each) for each in types]
        released = [each for each in then[side] if each in ("complex", "float")]
        assert streams[: len(released)] == released
        assert set(then[side]) - set(released) <= {each.get("id") for each in ports}
