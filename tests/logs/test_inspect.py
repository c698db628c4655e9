"""`smefd inspect`, and the mapping that it proposes."""

import json
import tomllib

import numpy as np
from numpy.testing import assert_allclose

from smefd.cli import main


def test_the_channels_are_listed_with_their_ranges(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Trial\n;yaw [deg];note\n1;10,5;a\n2;;b\n3;-4;c\n")
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    listing = capsys.readouterr().out.splitlines()
    assert listing[0].endswith("text separated by semicolons, decimal commas, 3 channels")
    assert listing[4].split() == ["yaw", "[deg]", "deg", "2", "1", "-4", "10.5"]
    assert main(["inspect", str(tmp_path / "a.csv"), "--json"]) == 0
    channels = json.loads(capsys.readouterr().out)["channels"]
    assert [(each["name"], each["highest"]) for each in channels] == [
        ("column 1", 3),
        ("yaw [deg]", 10.5),
        ("note", None),
    ]


def test_the_proposed_table_reads_a_foreign_log(tmp_path, cases, columns, truth, read, capsys):
    foreign = {
        "Elapsed": 5000 + 1000 * columns["t"],
        "East": columns["x"],
        "North": columns["y"],
        "desired_heading": columns["u"],
        "Heading": 90 - np.degrees(columns["psi"]),
        "SurgeSpeed_kn": columns["u"] * 3600 / 1852,
        "sway": columns["v"],
        "yawRate_dps": np.degrees(columns["r"]),
        "port thrust": columns["tau_left"],
        "stbd thrust": columns["tau_right"],
        "BowForce": columns["tau_bow"],
        "port azimuth (deg)": np.degrees(columns["alpha_left"]),
        "stbd azimuth (deg)": np.degrees(columns["alpha_right"]),
    }
    path = tmp_path / "foreign.csv"
    np.savetxt(path, np.column_stack(list(foreign.values())), delimiter=",", header=",".join(foreign))
    assert main(["inspect", str(path), "--config", str(cases / "reference.toml")]) == 0
    proposed = tomllib.loads("[log]" + capsys.readouterr().out.partition("[log]")[2])["log"]
    assert_allclose(read(path, **proposed).table, truth, atol=1e-9)


def test_an_unreadable_file_exits_with_2(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.bag")]) == 2
    assert "none.bag: cannot be read" in capsys.readouterr().err
