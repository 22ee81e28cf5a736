"""Solar power from files."""

import json

import pytest
from pytest import approx

from peakshift.problems import InputError, InputWarning, load_instance
from peakshift.problems.model.site import solar_rows
from support.shops import small_shop

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
JUNE = "2025-06-02 06:00"
PVGIS = (
    "Latitude (decimal degrees):\t48.1\nNominal power of the PV system (c-Si) (kWp):\t50.0\n\n"
    "time,P,G(i),H_sun,T2m,WS10m,Int\n"
    "20190602:0810,10000.0,300,30,15,1,0.0\n20190602:0910,40000.0,800,40,15,1,0.0\n"
    "20200602:0810,30000.0,300,30,15,1,0.0\n20200602:0910,40000.0,800,40,15,1,0.0\n\n"
    "P: PV system power (W)\nG(i): Global irradiance on the inclined plane (W/m2)\n"
)
PVWATTS = (
    '"PVWatts: Hourly PV Performance Data"\n"DC System Size (kW)","50"\n\n'
    '"Month","Day","Hour","Beam Irradiance (W/m^2)","DC Array Output (W)","AC System Output (W)"\n'
    '"6","2","9","300","21000","20000"\n"6","2","10","800","42000","40000"\n'
    '"Totals"," "," ","1100","63000","60000"\n'
)


@pytest.fixture
def solar(tmp_path):
    def solar(text, start=JUNE, **options):
        (tmp_path / "pv.csv").write_text(text, encoding="utf-8")
        shop = load_instance(small_shop([[1]]), start=start, solar=tmp_path / "pv.csv", **options)
        return shop.solar and list(map(tuple, solar_rows(shop).tolist()))

    return solar


@pytest.mark.parametrize(
    "text",
    [
        "start,end,kw\n5,6,40\n4,5,20",
        "start,end,kw\n10:00,11:00,20\n11:00,12:00,40",
        "start,end,kw\n2025-06-02 10:00,2025-06-02 11:00,20\n2025-06-02 11:00,2025-06-02 12:00,40",
        "time;Load (kW);PV (MW)\n02.06.2025 10:00;7;0,02\n02.06.2025 11:00;7;0,04",
        "time,pv_w\n2025-06-02T07:00Z,-15\n2025-06-02T08:00Z,20000\n2025-06-02T09:00Z,40000",
        "hour,Solar (kW)\n" + "\n".join(f"{h},{ {10: 20, 11: 40}.get(h, 0) }" for h in range(24)),
        '<pv><row time="2025-06-02 10:00" kW="20"/><row time="2025-06-02 11:00" kW="40"/></pv>',
        PVGIS,
        PVWATTS,
    ],
)
def test_each_layout_gives_the_same_morning(solar, text):
    assert solar(text, timezone="Europe/Berlin")[:2] == [(4, 5, 20, 0), (5, 6, 40, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "start,end,kWh\n4,4.25,5",
        "start,end,Yield (Wh)\n10:00,10:15,5000",
        "time,Generation (kWh)\n2025-06-02 10:00,5\n2025-06-02 10:15,0",
    ],
)
def test_energy_is_spread_over_its_interval(solar, text):
    assert solar(text)[0] == (4, 4.25, 20, 0)


def test_a_typical_day_repeats_on_the_local_clock(solar):
    rows = solar("start,end,kw\n10:00,12:00,20", "2025-03-29 06:00", timezone="Europe/Berlin")
    assert [row[0] for row in rows[:3]] == [4, 27, 51] and len(rows) == 366


@pytest.mark.parametrize("times", ["4,5", "10:00,11:00", "2025-06-02 10:00,2025-06-02 11:00"])
def test_the_export_price_is_a_column_unless_an_option_gives_it(solar, times):
    assert solar(f"start,end,kw,export_price\n{times},20,-0.05")[0] == (4, 5, 20, -0.05)
    text = f"start,end,kw,export_price (ct/kWh)\n{times},20,8"
    assert [solar(text, export_price=its)[0][3] for its in (None, 0.03)] == [0.08, 0.03]


def test_a_shop_names_its_solar_file_and_export_price(cli, tmp_path):
    (tmp_path / "pv.csv").write_text("start,end,kw\n06:00,07:00,4")
    (tmp_path / "other.csv").write_text("start,end,kw\n06:00,07:00,6")
    (tmp_path / "plan.csv").write_text("job,machine,start,end\nA,1,0,1")
    shop = {"start": JUNE, "time_unit": "h", "solar": "pv.csv", "export_price": 0.5}
    shop["operations"] = [{"job": "A", "time": 1, "power_kw": 10}]
    (tmp_path / "shop.json").write_text(json.dumps(shop))
    for options, cost in ([], 2), (["--solar", "other.csv"], 3), (["--export-price", 1], 4):
        outcome = cli("check", "shop.json", "plan.csv", "--json", *options)
        assert json.loads(outcome.out)["cost"] == approx(cost)


def test_solar_power_of_another_year_is_not_passed_over_in_silence(solar):
    with pytest.raises(InputError, match="no solar power from time 0"):
        solar("time,kW\n2024-06-02 10:00,5\n2024-06-02 11:00,5")


def days(heading, values, count=2):
    rows = (f"2025-06-0{2 + at // 24} {at % 24:02}:00,{values(at)}" for at in range(24 * count))
    return "\n".join([f"time,{heading}", *rows])


def since_midnight(hour):
    """The kWh of 20 kW from 10:00 and 40 kW from 11:00."""
    return 0 if hour < 11 else 20 if hour == 11 else 60


@pytest.mark.parametrize(
    "text",
    [
        days("PV (kWh)", lambda at: 5000 + 60 * (at // 24) + since_midnight(at % 24)),
        days("Yield today (kWh)", lambda at: since_midnight(at % 24)),
    ],
    ids=["for life", "by the day"],
)
def test_a_meters_readings_give_the_energy_between_them(solar, text):
    with pytest.warns(InputWarning, match="a meter's readings"):
        assert [row[:3] for row in solar(text)] == [
            (4, 5, 20),
            (5, 6, 40),
            (28, 29, 20),
            (29, 30, 40),
        ]


SUN = [0] * 7 + [1, 3, 6, 9, 12, 14, 14, 12, 9, 6, 3, 1] + [0] * 5  # kW in each hour: 90 kWh


def made(at, daily=False):
    """The kWh by this hour."""
    return sum(SUN[: at % 24]) + (0 if daily else 4000 + 90 * (at // 24))


def is_awake(at):
    return 7 <= at % 24 <= 19


@pytest.mark.parametrize(
    "reading",
    [
        lambda at: made(at) * is_awake(at),
        lambda at: made(at) * (at not in (11, 12, 37)),
        lambda at: made(at, daily=True) * is_awake(at),
        lambda at: made(at, daily=True) * (at not in (11, 12, 37)),
        lambda at: made(at) - 0.01 * (at % 2) * (not is_awake(at)),
        lambda at: made(at) - 2 * (at == 19),
        lambda at: made(at) - 4090 * (at >= 24),
        lambda at: 90 if at % 24 < 5 else made(at, daily=True),
    ],
    ids=["asleep", "offline", "daily asleep", "daily offline", "jitter", "a dip", "new", "at dawn"],
)
def test_a_meters_zeros_and_dips_make_no_energy(solar, reading):
    rows = solar(days("PV (kWh)", reading), "2025-06-02 00:00")
    assert sum((end - start) * kw for start, end, kw, _ in rows) == approx(180)
    assert max(row[2] for row in rows) == approx(14)


def test_a_daily_meter_starts_again_after_a_dull_day(solar):
    text = days("PV (kWh)", lambda at: made(at, daily=True) / (100 if at < 24 else 1))
    assert sum(row[2] for row in solar(text)) == approx(90.9)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,Yield today (kWh)", "{end}:00,{kwh}"),
        ("start,end,Yield today (kWh)", "{start}:00,{end}:00,{kwh}"),
        ("start,end,Yield today (kWh)", "2025-06-02 {start}:00,2025-06-02 {end}:00,{kwh}"),
        ("start,end,kWh", "{start},{end},{kwh}"),
    ],
    ids=["a typical day", "its periods", "dated periods", "elapsed times"],
)
def test_a_reading_closes_the_hour_before_it(solar, header, row):
    hours = range(7 if header.startswith("start") else 6, 22)
    rows = (row.format(start=at, end=at + 1, kwh=made(at + 1, daily=True)) for at in hours)
    with pytest.warns(InputWarning, match="its solar values never fall"):
        found = solar("\n".join([header, *rows]), "2025-06-02 00:00")
    assert [one[:3] for one in found[:12]] == [(at, at + 1, SUN[at]) for at in range(7, 19)]


@pytest.mark.parametrize("unit", ["kW", "kWh"])
def test_a_list_of_hours_need_not_cover_the_night(solar, unit):
    text = "\n".join([f"hour,{unit}", *(f"{at},{SUN[at]}" for at in range(6, 20))])
    found = solar(text, "2025-06-02 00:00")
    assert [one[:3] for one in found[:12]] == [(at, at + 1, SUN[at]) for at in range(7, 19)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (days("kW", lambda at: 655 if at == 12 else SUN[at % 24]), "usual peak is 14 kW"),
        (days("kW", lambda at: 1000 * SUN[at % 24]), "the whole shop draws 10 kW"),
        ("start,end,kw\n4,5,14000", "the whole shop draws 10 kW"),
    ],
    ids=["an outlier", "watts", "watts in elapsed times"],
)
def test_an_implausible_peak_needs_confirming(solar, text, words):
    with pytest.raises(InputError, match=f"{words}.*--solar-unit"):
        solar(text)
    with pytest.warns(InputWarning, match=words):
        solar(text, solar_unit="kW")


def test_a_few_values_that_may_be_readings_are_asked_about(solar):
    text = "time,kWh\n2025-06-02 10:00,4000\n2025-06-02 11:00,4004\n2025-06-02 12:00,4009"
    with pytest.raises(InputError, match="--solar-stamps instant"):
        solar(text)
    assert [row[2] for row in solar(text, solar_stamps="instant")] == [4, 5]
    assert solar(text, solar_stamps="start")[0][2] == 4000


def test_power_at_instants_changes_evenly_between_them(solar):
    watts = {"2025-06-02 10:00": 0, "2025-06-02 11:00": 40_000, "2025-06-02 12:00": 20_000}
    assert solar(json.dumps({"result": {"watts": watts}})) == [(4, 5, 20, 0), (5, 6, 30, 0)]


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Roof W (kW)", 20),
        ("PV kW roof W", 20),
        ("Roof 30 kW (W)", 20_000),
        ("kilowatt hours", 20),
        ("k Wh", 20),
    ],
)
def test_the_unit_among_other_letters(solar, heading, value):
    assert solar(f"time,{heading}\n2025-06-02 10:00,{value}\n2025-06-02 11:00,0") == [(4, 5, 20, 0)]


@pytest.mark.parametrize("text", [PVGIS, PVWATTS], ids=["PVGIS", "PVWatts"])
def test_a_typical_year_needs_the_plants_zone(solar, text):
    with pytest.raises(InputError, match="--timezone"):
        solar(text)


def test_pvgis_as_json(solar):
    hourly = [{"time": f"20200602:0{hour}10", "P": 20_000.0, "G(i)": 300} for hour in (8, 9)]
    text = json.dumps({"inputs": {}, "outputs": {"hourly": hourly}, "meta": {}})
    assert solar(text, timezone="Europe/Berlin")[:2] == [(4, 5, 20, 0), (5, 6, 20, 0)]


def test_power_at_night_needs_confirming(solar):
    with pytest.raises(InputError, match=r"5 kW at night.*--solar-stamps start"):
        solar(days("kW", lambda at: 5))
    with pytest.warns(InputWarning, match="at night"):
        assert len(solar(days("kW", lambda at: 5), solar_stamps="start")) == 42


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("start,end,kw\n1,3,5\n2,4,5", "row 3.*overlaps row 2"),
        ("time,PV\n2025-06-02 10:00,5\n2025-06-02 11:00,5", "--solar-unit"),
        ("time,Sun (W/m2)\n2025-06-02 10:00,5\n2025-06-02 11:00,5", "--solar-unit"),
        ("time,kW\n2025-06-02 10:00,-5\n2025-06-02 11:00,5", "cannot be negative"),
        ("time,kWh\n2025-06-02,90\n2025-06-03,70", "daily totals"),
        ("time,MW\n2025-06-02 10:00,5000\n2025-06-02 11:00,0", "more than any site's panels"),
        ("time,Roof W,unit\n2025-06-02 10:00,5,kW\n2025-06-02 11:00,5,kW", "--solar-unit"),
        ("start,end,kw\n8,18,5", "times since time 0"),
        (PVGIS.replace(",P,", ",Gb(i),"), "not just the irradiance"),
        ("start,end,kw\n1,2,x\n2,3,x\n3,4,x\n4,5,x", "more than 3 rows"),
    ],
)
def test_a_bad_solar_file_is_refused(solar, monkeypatch, text, words):
    monkeypatch.setattr("peakshift.problems.files.series.power.MOST_SOLAR_ROWS", 3)
    with pytest.raises(InputError, match=rf"pv\.csv.*{words}"):
        solar(text)
