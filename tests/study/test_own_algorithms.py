"""A user's own algorithms appear beside the built-in ones."""

import csv
import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main
from gnuradio.jiorls.study.plot import draw

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "nlms.py")
Nlms = runpy.run_path(EXAMPLE)["Nlms"]
SMALL = {"spreading_gain": 8, "channel_length": 5, "num_users": 3, "training_length": 40, "num_symbols": 120}


def variant(**attributes):
    return type("Variant", (Nlms,), attributes)


def test_it_is_tuned_and_plotted_and_changes_no_other_curve():
    algorithms = {
        "tuned": variant(tuning={"step": [1.99, 0.3, np.nan]}),
        "rough": variant(tuning={}, step=1.99),
    }
    plain, result = (
        jiorls.run_study("sinr", runs=3, algorithms=each, **SMALL)["sinr"] for each in ([], algorithms)
    )
    curves = result.curves()
    assert (
        list(curves) == [*plain.curves(), "tuned", "rough"] and result.rows[: len(plain.rows)] == plain.rows
    )
    assert result.tuned == {("tuned", row.x): {"step": 0.3} for row in curves["tuned"]}
    assert curves["rough"][-1].mean + 1 < curves["tuned"][-1].mean < curves["MMSE, channel known"][-1].mean
    colours = {line.get_label(): line.get_color() for line in draw(result).axes[0].lines}
    assert len({colours[name] for name in curves}) == len(curves)


def test_a_reduced_rank_one_is_swept_over_the_ranks():
    class Truncated(Nlms):
        rank, tuning = 4, {"forgetting_factor": [0.5]}

        def learn(self, r, d):
            return super().learn(r, d) * (np.arange(r.size) < self.rank)

    rows = jiorls.run_study("rank", runs=2, algorithms=Truncated, **SMALL)["rank"].curves()["Truncated"]
    assert all((row.rank, row.forgetting_factor) == (row.x, 0.5) for row in rows)
    assert rows[-1].mean < rows[0].mean / 2


def test_the_command_takes_a_file(tmp_path, capsys):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
    assert (
        main(
            [
                "study",
                "fading",
                "--algorithm",
                EXAMPLE,
                "--runs=2",
                "--workers=1",
                f"--output={tmp_path}",
                *flags,
            ]
        )
        == 0
    )
    assert "| Nlms " in capsys.readouterr().out
    steps = {
        row["receiver"]: row["step"]
        for row in csv.DictReader((tmp_path / "fading.csv").read_text().splitlines())
    }
    assert float(steps["Nlms"]) in Nlms.tuning["step"] and steps["rls"] == ""


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        (["rls"], "subclass of jiorls.Algorithm"),
        ([Nlms, Nlms], "two receivers are labelled 'Nlms'"),
        ({"mmse": Nlms}, "two receivers are labelled 'mmse'"),
        (variant(tuning={"stpe": [1]}), "no such attribute"),
        (variant(tuning={"rank": [1]}), "no such attribute"),
        (variant(tuning={"step": 0.1}), "must list"),
        (variant(tuning=[0.1]), "must be a dictionary"),
    ],
)
def test_mistakes_are_named(algorithms, message):
    with pytest.raises(ValueError, match=message):
        jiorls.run_study("sinr", algorithms=algorithms)
