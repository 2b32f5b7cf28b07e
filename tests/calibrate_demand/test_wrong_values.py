import pytest


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "words"),
    [
        ("prosumers", "generators.csv", "mid,227", "mid,-227", 'generators.csv, row 3, column "capacity_mw"'),
        ("prosumers", "generators.csv", "mid,", "base,", "name base is repeated"),
        ("commitment", "generators.csv", "220,150", "120,150", "150 is above the capacity of 120"),
        (
            "prosumers",
            "scenarios.csv",
            "calm,0.2",
            "calm,0.3",
            'rows 2, 6, 10, column "probability": the values of the scenarios sum to 1.1',
        ),
        ("prosumers", "scenarios.csv", "calm,0.2,2", "calm,0.3,2", "differs from the first row of scenario calm"),
        ("prosumers", "scenarios.csv", "calm,0.2,2,551.0,49.0\n", "", "scenario calm lacks period 2 of 4"),
        (
            "prosumers",
            "scenarios.csv",
            "calm,0.2,2",
            "calm,0.2,1",
            'row 11, column "period": scenario calm, period 1 is repeated',
        ),
        ("commitment", "scenarios.csv", "calm,0.2,12", "calm,0.2,99999999999", "lacks period"),
        ("prosumers", "study.toml", "360", "720", "step_minutes"),
        ("prosumers", "study.toml", "360", "240", "lacks period 5, 6 of 6"),
        (
            "prosumers",
            "households.csv",
            "10000,night",
            "10000,nite",
            'row 4, column "profile": "nite" is unknown. Use one of day, night',
        ),
        ("prosumers", "households.csv", "0.85,0.95", "0.85,95", "a share, not a percentage"),
        ("prosumers", "loads.csv", "night,calm", "night,clam", '"clam" is unknown'),
        ("prosumers", "pv.csv", "calm,2,0.4", "calm,2,0.5", "scenario calm, period 2 sum to 1.1"),
        ("prosumers", "menu.csv", "1,0.585", "1,0.9", "Level 1 is the least reliable"),
        ("two-generators", "availability.csv", "unreliable", "flaky", '"flaky" is unknown'),
        ("durations", "valuations.csv", "2,50,3", "2,60,3", "differs from the first row of slice 2"),
        ("tlou", "consumption.csv", "1,0.28,0.2", "1,0.28,0.3", "period 1 sum to 1.1"),
    ],
)
def test_a_wrong_value_names_its_place(cpw, case, name, file, old, new, words):
    path = case(name) / file
    path.write_text(path.read_text().replace(old, new))
    assert words in cpw("run", status=2).text


def test_problems_in_several_files_come_in_one_list(cpw, case):
    folder = case("prosumers")
    for file, old, new in (("generators.csv", "308", "-308"), ("loads.csv", "0.549", "x"), ("pv.csv", "0.194", "19.4")):
        (folder / file).write_text((folder / file).read_text().replace(old, new))
    said = cpw("check", status=2).text
    assert "3 problems" in said and all(file in said for file in ("generators.csv", "loads.csv", "pv.csv"))


def test_a_likely_slip_of_unit_gets_a_warning(cpw, case):
    path = case("prosumers") / "loads.csv"
    path.write_text(path.read_text().replace("0.549", "549"))
    assert 'loads.csv, row 2, column "load_kw": the largest value is 549' in cpw("check").text


def test_a_study_beyond_the_limits_is_refused_before_it_is_built(cpw, case):
    case("commitment")
    (case("commitment") / "scenarios.csv").write_text(
        "scenario,probability,period\n" + "".join(f"a,1,{at + 1}\n" for at in range(500))
    )
    said = cpw("check", "--set", "system.forced_outage_rate=0.1", "--set", "system.outage_samples=10000", status=2)
    assert "system.outage_samples: 5,000,000 periods" in said.text
