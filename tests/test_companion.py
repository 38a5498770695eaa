"""The definitions of the blocks, in Companion's own model of a flowgraph."""

import runpy
from inspect import signature
from pathlib import Path
from unittest import mock

import pytest
from gnuradio import gr
from gnuradio.grc.core import platform as grc

DEFINITIONS = Path(__file__).resolve().parents[1] / "grc"
RECEIVER, MULTIUSER = "jiorls_receiver_cc", "jiorls_multiuser_receiver_cc"
FRONT_END, IQ_RECEIVER, CELL = "jiorls_front_end_cc", "jiorls_iq_receiver_cc", "jiorls_cell_receiver_cc"


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    prefix = {"install_prefix": gr.prefix()} if "install_prefix" in signature(grc.Config).parameters else {}
    platform = grc.Platform(name="test", prefs=gr.prefs(), version=gr.version(), **prefix)
    platform._docstring_extractor = mock.Mock()  # It would start a process.
    needed = "options.block.yml", "variable.block.yml", "blocks_null_s*.block.yml", "*.domain.yml"
    stock = [path for top in platform.config.block_paths for name in needed for path in Path(top).glob(name)]
    cache = grc.Cache(str(tmp_path_factory.mktemp("grc") / "cache.json"))
    with mock.patch.object(grc, "Cache", return_value=cache):
        platform.build_library([*map(str, stock), str(DEFINITIONS)])
    return platform


@pytest.fixture
def canvas(platform, tmp_path):
    return Canvas(platform, tmp_path)


class Canvas:
    def __init__(self, platform, folder):
        self.platform, self.folder, self.graph = platform, folder, platform.make_flow_graph()
        self.fill(self.graph.options_block, id="top", generate_options="no_gui")
        self.uplink = self.add("variable_jiorls_uplink", id="uplink")
        self.add("variable", id="samp_rate", value=32000)

    def fill(self, block, **fields):
        for name, text in fields.items():
            block.params[name].set_value(text)
        self.graph.rewrite()
        return block

    def add(self, key, **fields):
        return self.fill(self.graph.new_block(key), **{"id": f"block_{len(self.graph.blocks)}"} | fields)

    def errors(self):
        """What Companion shows in red, once every open port has a null block."""
        for block in list(self.graph.blocks):
            for port in block.active_ports():
                if port.domain == "stream" and not list(port.connections()):
                    key = "blocks_null_source" if port.is_sink else "blocks_null_sink"
                    null = self.add(key, type=port.dtype)
                    self.graph.connect(port, (null.sources if port.is_sink else null.sinks)[0])
        self.graph.rewrite()
        self.graph.validate()
        return self.graph.get_error_messages()

    def build(self):
        """The top block of the script that Companion writes."""
        generator = self.platform.Generator(self.graph, str(self.folder))
        generator.write()
        return runpy.run_path(generator.file_path)["top"]()


@pytest.mark.parametrize(
    "name",
    [
        "receiver_cc",
        "multiuser_receiver_cc",
        "uplink_source_c",
        "symbol_source_c",
        "spreader_cc",
        "array_channel_cc",
        "error_rate_cf",
        "exciser_cc",
        "front_end_cc",
        "iq_receiver_cc",
        "cell_receiver_cc",
        "link_transmitter_c",
        "link_receiver_c",
    ],
)
def test_beside_an_uplink_a_block_works_as_it_is_dropped(canvas, name):
    canvas.add(f"jiorls_{name}", id="block")
    assert canvas.errors() == []
    assert type(canvas.build().block).__name__ == name


@pytest.mark.parametrize(
    ("key", "fields", "inputs", "outputs"),
    [
        (RECEIVER, {"num_antennas": 5}, 5, 1),
        (RECEIVER, {"num_antennas": 1, "outputs": 3}, 1, 3),
        (RECEIVER, {"num_antennas": 10**6}, 256, 1),
        (RECEIVER, {"llrs": True, "outputs": 2}, 2, 3),
        (MULTIUSER, {"num_users": 5, "llrs": True}, 2, 10),
        (MULTIUSER, {"num_antennas": 3, "num_users": 5}, 3, 5),
        (FRONT_END, {"num_antennas": 3}, 3, 3),
        (IQ_RECEIVER, {"num_antennas": 4}, 4, 1),
        (IQ_RECEIVER, {"llrs": True}, 1, 2),
        (CELL, {"num_users": 3, "llrs": True}, 1, 6),
        ("jiorls_uplink_source_c", {"num_antennas": "uplink.num_antennas + 1"}, 0, 3),
        ("jiorls_array_channel_cc", {"num_users": 3, "num_antennas": 4}, 3, 4),
        ("jiorls_error_rate_cf", {"uplink": None}, 2, 2),
    ],
)
def test_ports_follow_the_fields(canvas, key, fields, inputs, outputs):
    block = canvas.add(key, **fields)
    sides = block.active_sinks, block.active_sources
    assert [sum(port.domain == "stream" for port in side) for side in sides] == [inputs, outputs]


FOR_BOTH = [
    ({"rank": "'auto'"}, True),
    ({"rank": ""}, True),
    ({"rank": 48}, True),
    ({"rank": 49}, False),
    ({"rank": 49, "widely_linear": True}, True),
    ({"rank": 0}, False),
    ({"rank": 2.5}, False),
    ({"forgetting_factor": ""}, True),
    ({"forgetting_factor": 1}, True),
    ({"forgetting_factor": 0}, False),
    ({"forgetting_factor": 1.01}, False),
    ({"spreading_gain": 15}, False),
    ({"channel_length": 0}, False),
    ({"channel_length": 1024, "widely_linear": True}, False),
    ({"modulation": "uplink.modulation"}, True),
    ({"modulation": "qpsk"}, False),
    ({"modulation": "8psk"}, False),
    ({"pilot_period": 50}, False),
    ({"status_interval": 0}, False),
    ({"modulation": "gr-bpsk", "differential": True, "llrs": True}, True),
    ({"modulation": "gr-qpsk"}, False),
    ({"decision_delay": 8}, True),
    ({"decision_delay": 9}, False),
]
FOR_RECEIVER = [
    ({"outputs": 3}, True),
    ({"training_sequence": "[1.414 + 1.414j]", "modulation": "gr-qpsk", "llrs": True, "outputs": 3}, True),
    ({"training_sequence": "[1 + 1j]", "modulation": "gr-qpsk", "differential": True}, False),
    ({"constellation": "__import__('gnuradio.digital').digital.constellation_bpsk()"}, True),
    ({"constellation": "__import__('gnuradio.digital').digital.constellation_8psk()"}, False),
    ({"scrambling": "jiorls.spreading_code('umts:0')", "pilot_channel": "[1] * 16"}, True),
    ({"scrambling": "[1, -1]", "code": ""}, False),
    ({"pilot_channel": "[1] * 8"}, False),
    ({"code": ""}, True),
    ({"code": "[]"}, True),
    ({"code": "jiorls.spreading_code('walsh:16:1')"}, True),
    ({"code": "[0] * 16"}, False),
    ({"code": "", "spreading_gain": 1023}, False),
    ({"code": "[1] * 1023", "spreading_gain": 1023}, True),
    ({"training_sequence": ""}, True),
    ({"training_sequence": "[]", "code": None}, False),
    ({"training_sequence": "[0, 1]"}, True),
    ({"training_sequence": "[0, 1, 1]", "modulation": "qpsk"}, False),
    ({"training_sequence": "[0, 1, 2]"}, False),
    ({"code": "walsh:16:1", "scrambling": "umts:0", "pilot_channel": "walsh:16:0"}, True),
    ({"code": "gold:5:3"}, False),
    ({"algorithm": f"{DEFINITIONS.parent}/examples/nlms.py"}, True),
    ({"training_sequence": "[0.707 - 0.707j]", "modulation": "qpsk"}, True),
    ({"training_sequence": "", "modulation": "qpsk", "widely_linear": True}, False),
    ({"pilot_sequence": ""}, True),
    ({"pilot_sequence": "uplink.pilot_sequences[0]"}, True),
    ({"pilot_sequence": "[1, -1]", "pilot_period": 3}, True),
    ({"pilot_sequence": "[1, -1]", "pilot_period": 2}, False),
    ({"pilot_sequence": "[1, -1]"}, False),
    ({"pilot_sequence": "[1j]", "pilot_period": 3}, False),
    *(({"algorithm": name}, True) for name in ("jio-paper", "rls", "mwf", "avf", "rake")),
    ({"algorithm": "lms"}, False),
    ({"algorithm": "rake", "code": "[]"}, False),
    ({"algorithm": "mwf", "rank": "'auto'"}, False),
]
FOR_MULTIUSER = [
    ({"codes": ""}, True),
    ({"codes": "[f'walsh:16:{k}' for k in range(8)]"}, True),
    ({"codes": "uplink.codes[:3]"}, False),
    ({"codes": "0 * uplink.codes"}, False),
    ({"num_users": 1, "training_sequences": "[[1, -1]]", "codes": None}, True),
    ({"num_users": 2, "training_sequences": "[[1, -1], [1]]", "codes": None}, False),
    ({"training_sequences": None}, False),
    ({"pilot_sequences": "uplink.pilot_sequences"}, True),
    ({"pilot_sequences": "[[1]] * 8", "pilot_period": 9}, True),
    ({"pilot_sequences": "[[1]] * 7", "pilot_period": 9}, False),
    ({"pilot_sequences": "[[2, 1]] * 8", "pilot_period": 9}, False),
]
FOR_FRONT_END = [
    ({"chip_rate": "samp_rate"}, True),
    ({"chip_rate": "2 * samp_rate"}, False),
    ({"chip_rate": 1}, False),
    ({"code": "uplink.codes[0]", "training_sequence": "uplink.training_sequences[0]"}, True),
    ({"code": ""}, False),
    ({"code": "[0, 0]"}, False),
    ({"code": "gps:7"}, True),
    ({"code": "'gps:7'"}, True),
    ({"code": "gps:99"}, False),
    ({"code": "'gold:4:0'"}, False),
    ({"training_sequence": "[0, 1, 1, 0]", "modulation": "qpsk", "swap_iq": True}, True),
    ({"training_sequence": ""}, True),
    ({"training_sequence": "''"}, True),
    ({"training_sequence": "[1, -1]", "modulation": "qpsk"}, False),
    ({"pulse": "rrc:0.5"}, True),
    ({"pulse": "rrc:0"}, False),
    ({"pulse": "gauss"}, False),
    ({"channel_length": 0}, False),
    ({"frequency_offset": -8000, "search_range": 0, "start_sample": 0}, True),
    ({"frequency_offset": 16001}, False),
    ({"search_range": -1}, False),
    ({"start_sample": -1}, False),
    ({"clock_range_ppm": -1}, False),
    ({"false_alarm_probability": 0.5}, False),
    ({"training_start_tag": ""}, False),
]
FOR_IQ_RECEIVER = [
    ({"rank": "'auto'", "widely_linear": True, "differential": True}, True),
    ({"rank": 0}, False),
    ({"algorithm": "rake", "forgetting_factor": 0.99}, True),
    ({"modulation": "qpsk", "widely_linear": True}, False),
    ({"pilot_sequence": "[1, -1]", "pilot_period": 9, "training_sequence": "[1, -1]"}, True),
    ({"pilot_period": 9}, False),
    ({"payload_length": 100}, False),
    ({"payload_length": 100, "training_sequence": "[1, -1]", "llrs": True, "modulation": "gr-bpsk"}, True),
    ({"code": "'ovsf:16:1'", "scrambling": "'umts:3'", "pilot_channel": "'ovsf:16:0'", "excise": True}, True),
    ({"search_load": 0}, False),
]
FOR_CELL = [
    ({"training_sequences": "uplink.training_sequences[:2]", "payload_length": 10, "llrs": True}, True),
    ({"training_sequences": "uplink.training_sequences[:3]"}, False),
    ({"scramblings": "['umts:0', None]", "passes": 4}, True),
    ({"passes": 0}, False),
    ({"codes": "['gps:1', 'gps:99']"}, False),
    ({"payload_length": 10}, False),
]


@pytest.mark.parametrize(
    ("key", "fields", "is_right"),
    [(RECEIVER, *case) for case in FOR_BOTH + FOR_RECEIVER]
    + [(MULTIUSER, *case) for case in FOR_BOTH + FOR_MULTIUSER]
    + [(FRONT_END, *case) for case in FOR_FRONT_END]
    + [(IQ_RECEIVER, *case) for case in FOR_FRONT_END + FOR_IQ_RECEIVER]
    + [(CELL, *case) for case in FOR_CELL],
    ids=str,
)
def test_companion_refuses_just_what_the_receiver_would(canvas, key, fields, is_right):
    canvas.add(key, **fields)
    assert (canvas.errors() == []) == is_right
    if is_right:
        canvas.build()
    else:
        with pytest.raises(ValueError):
            canvas.build()


@pytest.mark.parametrize(
    ("key", "fields", "words"),
    [
        (IQ_RECEIVER, {"code": "gps:99"}, "PRN must be from 1 to 37"),
        (IQ_RECEIVER, {"code": "glonass:1"}, "names no code family"),
        (IQ_RECEIVER, {"training_sequence": "[1, 3]"}, "Training Sequence[1]"),
        (RECEIVER, {"code": "barker:11"}, "has 11 chips, but the Spreading Gain is 16"),
        (CELL, {"codes": "gps:1, gps:2"}, "write a list"),
        ("jiorls_spreader_cc", {"code": "gold:4"}, "DEGREE must be one of"),
    ],
)
def test_a_wrong_name_is_explained(canvas, key, fields, words):
    canvas.add(key, **fields)
    assert words in "".join(canvas.errors())


@pytest.mark.parametrize("key", [RECEIVER, IQ_RECEIVER])
def test_files_are_named_without_quotes(canvas, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chips.txt").write_text("0 1 1 0 " * 4)
    canvas.add(key, id="block", code="chips.txt", training_sequence=tmp_path / "chips.txt")
    assert canvas.errors() == []
    assert canvas.build().block.failure is None


def test_blocks_are_grouped_and_found_by_searching_and_explain_their_defaults(platform):
    ours = [block for key, block in platform.blocks.items() if "jiorls" in key]
    assert {block.category[0] for block in ours} == {"DSSS-CDMA (jiorls)"}
    assert all(len(block.category) == 2 for block in ours)
    assert all("CDMA" in block.label for block in ours if "Receiver" in block.label)
    fields = [field for block in ours for field in block.parameters_data if field.get("default") == "None"]
    assert fields and all(field["option_labels"] for field in fields)


def test_an_emptied_field_means_none(canvas):
    raw = {name: "" for name, field in canvas.uplink.params.items() if field.dtype == "raw"}
    canvas.fill(canvas.uplink, **raw)
    canvas.add("jiorls_error_rate_cf", uplink="")
    assert canvas.errors() == []
    assert canvas.build().uplink.codes.shape == (8, 16)


def test_the_uplink_names_a_wrong_setting(canvas):
    canvas.add("jiorls_uplink_source_c")
    canvas.fill(canvas.uplink, doppler=2)
    assert any("doppler must be in [0, 0.5]" in error for error in canvas.errors())


def test_variables_act_on_the_uplink_and_may_have_the_names_of_its_settings(canvas):
    live = dict(ebn0_db=3, doppler=0.01, near_far_db=5, active_users=2, jammer_db=9, jammer_frequency=0.2)
    for name in live:
        canvas.add("variable", id=name, value=0)
    canvas.add("variable", id="spreading_gain", value="uplink.spreading_gain")
    canvas.fill(canvas.uplink, **{name: name for name in live})
    canvas.add("jiorls_uplink_source_c")
    assert canvas.errors() == []
    top = canvas.build()
    for name, value in live.items():
        getattr(top, f"set_{name}")(value)
    assert {name: getattr(top.uplink, name) for name in live} == live


@pytest.mark.parametrize("key", [RECEIVER, MULTIUSER, IQ_RECEIVER])
def test_variables_act_on_a_receiver(canvas, key):
    live = {"forgetting_factor": 0.99, "frozen": True, "status_interval": 7}
    for name in live:
        canvas.add("variable", id=name, value=1)
    canvas.add(key, id="block", **{name: name for name in live})
    assert canvas.errors() == []
    top = canvas.build()
    top.block = mock.Mock(wraps=top.block)
    receiver = top.block.receiver if key == IQ_RECEIVER else top.block
    for name, value in live.items():
        getattr(top, f"set_{name}")(value)
        getattr(receiver, f"set_{name}").assert_called_once_with(value)


@pytest.mark.parametrize(
    ("key", "field", "text"),
    [
        (IQ_RECEIVER, "code", "name"),
        (CELL, "codes", "[name, 'gold:5:1']"),
        ("jiorls_link_receiver_c", "code", "name"),
        ("jiorls_link_receiver_c", "codes", "[name, 'gold:5:1']"),
    ],
)
def test_variables_change_the_code_and_the_frequency(canvas, key, field, text):
    canvas.add("variable", id="name", value="'gold:5:0'")
    canvas.add("variable", id="offset", value=0)
    canvas.add(key, id="block", frequency_offset="offset", **{field: text})
    assert canvas.errors() == []
    top = canvas.build()
    top.set_name("barker:13")
    top.set_offset(700)
    receiver = top.block._core.receiver
    settings = (receiver.users[0] if key == CELL else receiver).settings
    assert (settings.spreading_gain, settings.frequency_offset) == (13, 700)


def test_a_variable_changes_the_transmitter_s_code(canvas):
    canvas.add("variable", id="name", value="'gold:5:0'")
    canvas.add("jiorls_link_transmitter_c", id="block", code="name")
    assert canvas.errors() == []
    top = canvas.build()
    top.set_name("barker:13")
    assert top.block._core.link._frame.chips.size == 13
